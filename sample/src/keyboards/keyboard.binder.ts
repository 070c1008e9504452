import { Binder } from 'nestjs-authz';
import { Keyboard } from './keyboard.js';
import { VendorClient } from './vendor.client.js';

/** Turns `:keyboard` into a Keyboard, once a request. `null` is a 404. */
@Binder(Keyboard)
export class KeyboardBinder {
  constructor(private readonly vendor: VendorClient) {}

  resolveRouteBinding(id: string): Promise<Keyboard | null> {
    return this.vendor.findOne(id);
  }
}
