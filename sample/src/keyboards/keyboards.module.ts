import { Module } from '@nestjs/common';
import { KeyboardBinder } from './keyboard.binder.js';
import { KeyboardPolicy } from './keyboard.policy.js';
import { KeyboardsController } from './keyboards.controller.js';
import { KeyboardsService } from './keyboards.service.js';
import { TeamsService } from './teams.service.js';
import { VendorClient } from './vendor.client.js';
import { VendorServer } from './vendor.server.js';

@Module({
  controllers: [KeyboardsController],
  providers: [
    KeyboardBinder,
    KeyboardPolicy,
    KeyboardsService,
    TeamsService,
    VendorClient,
    VendorServer,
  ],
})
export class KeyboardsModule {}
