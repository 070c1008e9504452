import { AuthzModule } from '../dist/esm/index.js';
import { USERS } from './keyboards.js';
import { floor, handWritten, nestCasl, ours, unguarded } from './routes.js';
import { announce, createApp } from './support.js';

const CONTENDERS = {
  'hand-written': handWritten,
  floor,
  'ambientUser: false': () => ours({ ambientUser: false }),
  'default options': ours,
  'nest-casl': nestCasl,
  'no check, no module': unguarded,
  'no check': () => unguarded(AuthzModule.forRoot()),
  '10 routes': () => ours({}, 10),
  '1,000 routes': () => ours({}, 1000),
};

const [name, platform] = process.argv.slice(2);
const app = await createApp(platform, await CONTENDERS[name]());
app.useGlobalGuards({
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    request.user = USERS[request.headers['x-user']];
    return true;
  },
});
await app.listen(0, '127.0.0.1');
process.on('message', () => process.send(process.cpuUsage()));
announce(`${await app.getUrl()}/keyboards/1`);
