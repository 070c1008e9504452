import { handWritten, ours } from './routes.js';
import { announce, createApp } from './support.js';

const [contender, routes] = process.argv[2].split(' ');
const heap = () => (gc(), process.memoryUsage().heapUsed / 2 ** 20);

const [heapBefore, start] = [heap(), performance.now()];
const metadata = contender === 'ours' ? ours({}, Number(routes)) : handWritten(Number(routes));
const app = await (await createApp('express', metadata)).init();
announce({ milliseconds: performance.now() - start, megabytes: heap() - heapBefore });
await app.close();
