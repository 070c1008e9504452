// Serves the application in a process of its own, so that its heap holds nothing of the load's.
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { createModule, openDatabase } from './application.js';
import { Tally } from './tally.js';

const [platform, databasePort] = process.argv.slice(2);
const faults = new Tally();

process.on('disconnect', () => process.exit());
process.on('unhandledRejection', (error) => faults.add('unhandled rejection', String(error)));

const module = createModule(await openDatabase(databasePort), (...fault) => faults.add(...fault));
const adapter = platform === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
const app = await NestFactory.create(module, adapter, { logger: false, abortOnError: false });
// A socket that the server closes as idle would look like a dropped request.
app.getHttpServer().keepAliveTimeout = 0;
await app.listen(0, '127.0.0.1');

process.on('message', async () => {
  // Calls whose client hung up may still be running.
  await sleep(200);
  globalThis.gc();
  await sleep(10);
  globalThis.gc();
  process.send({ heap: process.memoryUsage().heapUsed, faults: faults.kinds });
});
process.send({ port: app.getHttpServer().address().port });
