import { Body, Controller, Post, UsePipes, ValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { Bind, Can } from 'nestjs-authz';
import { createZodDto, createZodValidationPipe, ZodValidationPipe } from 'nestjs-zod';
import { z } from 'zod';
import { startApp } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const StrictPipe = createZodValidationPipe({ strictSchemaDeclaration: true });

class RenameDto extends createZodDto(z.object({ name: z.string() })) {}

it.each([
  ['strict, as APP_PIPE', { providers: [{ provide: APP_PIPE, useClass: StrictPipe }] }, []],
  ['strict, as a global pipe', { configure: (app) => app.useGlobalPipes(new StrictPipe()) }, []],
  ['strict, on the handler', {}, [StrictPipe]],
  [
    'beside a ValidationPipe that judges custom parameters',
    {},
    [ZodValidationPipe, new ValidationPipe({ validateCustomDecorators: true, transform: true })],
  ],
])("passes a bound record through nestjs-zod's pipe: %s", async (_, setup, pipes) => {
  const { Keyboard, authz } = keyboardFixtures();
  @Controller()
  class Keyboards {
    @Post(':keyboard')
    @Can('view', 'keyboard')
    @UsePipes(...pipes)
    rename(@Bind(Keyboard) keyboard, @Body() { name }: RenameDto) {
      return { id: keyboard.id, name };
    }
  }
  const api = await startApp({ authz, controllers: [Keyboards], ...setup });

  await api.post('/ann-1', 'ann').send({ name: 'K' }).expect(201, { id: 'ann-1', name: 'K' });
  await api.post('/ann-1', 'ann').send({ name: 1 }).expect(400);
});
