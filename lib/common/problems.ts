import { AuthzConfigError } from './authz-config.error.js';

/** Gathers mistakes, so that one start shows all of them. */
export class Problems {
  private readonly lines = new Set<string>();

  add(place: string, message: string): void {
    this.lines.add(`${place}: ${message}`);
  }

  /** Runs `step`, noting a configuration error instead of throwing it. */
  attempt<T>(place: string, step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof AuthzConfigError)) throw error;
      this.add(place, error.message);
      return undefined;
    }
  }

  throwIfAny(): void {
    const count = this.lines.size;
    if (count === 0) return;
    const list = [...this.lines].map((line) => `\n  - ${line}`).join('');
    throw new AuthzConfigError(
      `nestjs-authz found ${count} problem${count > 1 ? 's' : ''}:${list}`,
    );
  }
}
