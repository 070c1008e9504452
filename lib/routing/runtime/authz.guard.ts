import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
} from '@nestjs/common';
import { Dispatcher } from './dispatcher.js';

/** The last guard of every handler that has a check or a binding. */
@Injectable()
export class AuthzGuard implements CanActivate {
  // Another application may share the function but not the module. If it has checks, the
  // tripwire stops it.
  constructor(@Optional() @Inject(Dispatcher) private readonly dispatcher?: Dispatcher) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return (this.dispatcher?.admit(context) ?? true) as boolean | Promise<boolean>;
  }
}
