import { Controller, Get } from '@nestjs/common';
import { Bind, Can } from 'nestjs-authz';
import { Keyboard } from './keyboard.js';
import { KeyboardsService } from './keyboards.service.js';

@Controller('keyboards')
export class KeyboardsController {
  constructor(private readonly keyboards: KeyboardsService) {}

  @Get()
  @Can('viewAny', Keyboard)
  findAll(): Promise<Keyboard[]> {
    return this.keyboards.findVisible();
  }

  @Get(':keyboard')
  @Can('view', 'keyboard')
  findOne(@Bind(Keyboard) keyboard: Keyboard): Keyboard {
    return keyboard;
  }
}
