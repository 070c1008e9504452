#!/usr/bin/env node
import { runInProcess } from './run-in-process.js';

void runInProcess(process);
