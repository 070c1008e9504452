import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module.js';

const app = await NestFactory.create(AppModule, { logger: ['fatal', 'error', 'warn'] });
// Loopback only: the seeded tokens are public.
await app.listen(Number(process.env.PORT || 3000), '127.0.0.1');
const url = await app.getUrl();

console.log(`The tracker is serving on ${url}

  curl -H 'Authorization: Bearer ada-token' ${url}/orgs/acme/issues
`);
