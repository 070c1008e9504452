import 'reflect-metadata';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of what `pick` takes from each round. */
export const medianOf = (samples, pick) => median(samples.map(pick));

/** A table's cell for a ratio within each round: its median, and the middle half of the rounds. */
export function ratioCell(samples, ratioOf) {
  const ratios = samples.map(ratioOf).sort((a, b) => a - b);
  const quartile = (share) => ratios[Math.round((ratios.length - 1) * share)].toFixed(2);
  return `${median(ratios).toFixed(2)} (${quartile(0.25)}–${quartile(0.75)})`;
}

/** Applies decorators as the compiler would: to the class, or to a method and its parameters. */
export function decorate(type, onClass, methods = {}) {
  for (const [name, [onMethod, onParameters = []]] of Object.entries(methods)) {
    onParameters.forEach((decorator, index) => decorator(type.prototype, name, index));
    Reflect.decorate(
      onMethod,
      type.prototype,
      name,
      Object.getOwnPropertyDescriptor(type.prototype, name),
    );
  }
  return Reflect.decorate(onClass, type);
}

export const moduleOf = (metadata) => decorate(class BenchModule {}, [Module(metadata)]);

export function createApp(platform, metadata) {
  const adapter = platform === 'fastify' ? [new FastifyAdapter()] : [];
  return NestFactory.create(moduleOf(metadata), ...adapter, {
    logger: ['error'],
    abortOnError: false,
  });
}

/**
 * Starts a contender in a process of its own, because async context slows a whole process.
 * `ready` is its first message, and `ask` sends one and waits for the reply.
 */
export const startWorker = (file, ...args) => startWorkerOn(process.execPath, file, ...args);

export async function startWorkerOn(execPath, file, ...args) {
  // V8 trims a process that idles while the others start, and it then stays slower than they are.
  const execArgv = ['--expose-gc', '--no-memory-reducer'];
  const child = fork(new URL(file, import.meta.url), args, { execPath, execArgv });
  const died = once(child, 'exit').then(([code]) =>
    Promise.reject(new Error(`${file} ${args} exited with ${code}`)),
  );
  const reply = async () => (await Promise.race([once(child, 'message'), died]))[0];
  return {
    ready: await reply(),
    ask: (message) => child.send(message) && reply(),
    stop: () => child.kill(),
  };
}

/** For a worker: reports that it is ready, and ends with its parent. */
export function announce(message) {
  process.on('disconnect', () => process.exit());
  process.send(message);
}

/**
 * Measures the contenders in turn, round after round, with the order reversed every other round.
 * Each generation has new processes, since the compiler's luck differs between them.
 */
export async function interleave(names, { generations, rounds, start, measure }) {
  const samples = [];
  for (let generation = 0; generation < generations; generation++) {
    const workers = {};
    try {
      for (const name of names) workers[name] = await start(name);
      for (let round = 0; round < rounds; round++) {
        const sample = {};
        for (const name of round % 2 ? names.toReversed() : names)
          sample[name] = await measure(workers[name]);
        samples.push(sample);
      }
    } finally {
      Object.values(workers).forEach((worker) => worker.stop());
    }
  }
  return samples;
}
