import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Controller, Post, UploadedFile, UseInterceptors } from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { FileInterceptor as FastifyFileInterceptor } from '@nestjs/platform-fastify/multipart';
import { allowGuests, Bind, Can, Gate } from 'nestjs-authz';
import { startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

describe.each([
  ['express', FileInterceptor],
  ['fastify', FastifyFileInterceptor],
])('multipart uploads on %s', (platform, parse) => {
  let dest;
  beforeEach(() => (dest = mkdtempSync(join(tmpdir(), 'authz-uploads-'))));
  afterEach(() => rmSync(dest, { recursive: true }));

  async function start() {
    const { Keyboard, authz } = keyboardFixtures();

    @Controller()
    class PhotosController {
      constructor(private readonly gate: Gate) {}

      @Post('keyboards/:keyboard/photo')
      @UseInterceptors(parse('photo', { dest }))
      @Can('view', 'keyboard')
      async store(@Bind(Keyboard) keyboard, @UploadedFile() { size }) {
        return { id: keyboard.id, size, mayCreate: await this.gate.allows('create', Keyboard) };
      }

      @Post('photos')
      @UseInterceptors(parse('photo', { dest }))
      async unguarded() {
        return { mayCreate: await this.gate.allows('create', Keyboard) };
      }

      @Post('captions')
      @UseInterceptors(parse('photo', { dest }))
      @Can('have-a-caption', (context) => context.switchToHttp().getRequest().body?.caption)
      captioned() {}
    }
    const gates = { 'have-a-caption': allowGuests((_user, caption) => caption !== undefined) };
    const { post } = await startApp({
      platform,
      authz: { ...authz, gates },
      controllers: [PhotosController],
    });
    return (path, user, size = 16) =>
      post(path, user)
        .field('caption', 'Mine')
        .field('keyboard', 'bob-1')
        .attach('photo', Buffer.alloc(size), 'photo.png');
  }

  it('never stores the file of a refused request', async () => {
    const upload = await start();
    await upload('/keyboards/ann-1/photo', undefined).expect(401);
    await upload('/keyboards/ann-1/photo', 'bob').expect(403);
    await upload('/keyboards/nope/photo', 'bob').expect(404);
    expect(readdirSync(dest)).toEqual([]);
    await upload('/keyboards/ann-1/photo', 'ann').expect(201);
    expect(readdirSync(dest)).toHaveLength(1);
  });

  it("keeps each upload's user and record across the parser", async () => {
    const upload = await start();
    const size = 512 * 1024;
    await Promise.all(
      ['ann', 'bob', 'bob', 'ann'].flatMap((user) => {
        const mayCreate = user === 'ann';
        return [
          upload(`/keyboards/${user}-1/photo`, user, size).expect(201, {
            id: `${user}-1`,
            size,
            mayCreate,
          }),
          upload('/photos', user, size).expect(201, { mayCreate }),
        ];
      }),
    );
  });

  it('checks before the fields of the form are parsed', async () => {
    await (await start())('/captions', 'ann').expect(403);
  });
});
