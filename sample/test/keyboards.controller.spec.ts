import { Test } from '@nestjs/testing';
import { AuthzTestingModule } from 'nestjs-authz/testing';
import request from 'supertest';
import { Keyboard } from '../src/keyboards/keyboard.js';
import { KeyboardsController } from '../src/keyboards/keyboards.controller.js';
import { KeyboardsService } from '../src/keyboards/keyboards.service.js';

describe('KeyboardsController, without its policy or the vendor', () => {
  const keyboard = new Keyboard({ id: crypto.randomUUID(), name: 'Ortho 48', team: 'support' });

  it('returns the bound keyboard', async () => {
    const module = await Test.createTestingModule({
      imports: [AuthzTestingModule.allowAll({ bindings: { keyboard: () => keyboard } })],
      controllers: [KeyboardsController],
      providers: [{ provide: KeyboardsService, useValue: {} }],
    }).compile();
    const app = await module.createNestApplication().init();

    const response = await request(app.getHttpServer()).get(`/keyboards/${keyboard.id}`);
    await app.close();

    expect(response.body).toEqual({ ...keyboard });
  });
});
