import { ADAS_KEYBOARD } from './keyboards/vendor.server.js';
import { serve } from './serve.js';

const app = await serve(Number(process.env.PORT || 3000), { logger: ['fatal', 'error', 'warn'] });
app.enableShutdownHooks();
const url = await app.getUrl();

console.log(`The sample is serving on ${url}

  Blog        ${url}/blog
  Swagger UI  ${url}/docs
  Users       ada, bob and admin, each with the password <name>-password

Log in and fetch Ada's keyboard. As bob it is a 403, and with no token a 401.

  TOKEN=$(curl -s ${url}/auth/login -d username=ada -d password=ada-password | cut -d'"' -f4)
  curl -H "Authorization: Bearer $TOKEN" ${url}/keyboards/${ADAS_KEYBOARD}
`);
