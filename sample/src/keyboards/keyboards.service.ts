import { Injectable } from '@nestjs/common';
import { Gate } from 'nestjs-authz';
import type { Keyboard } from './keyboard.js';
import { VendorClient } from './vendor.client.js';

@Injectable()
export class KeyboardsService {
  constructor(
    private readonly gate: Gate,
    private readonly vendor: VendorClient,
  ) {}

  /** Gate knows the current user, so nobody has to pass one down. */
  async findVisible(): Promise<Keyboard[]> {
    return this.gate.filter('view', await this.vendor.findAll());
  }
}
