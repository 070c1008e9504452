import { BadGatewayException, Injectable } from '@nestjs/common';
import { Keyboard } from './keyboard.js';
import { VendorServer } from './vendor.server.js';

@Injectable()
export class VendorClient {
  constructor(private readonly vendor: VendorServer) {}

  async findAll(): Promise<Keyboard[]> {
    const rows = await this.get<Keyboard[]>('/keyboards');
    return (rows ?? []).map((row) => new Keyboard(row));
  }

  async findOne(id: string): Promise<Keyboard | null> {
    const row = await this.get<Keyboard>(`/keyboards/${encodeURIComponent(id.toLowerCase())}`);
    return row && new Keyboard(row);
  }

  /** Only the vendor's 404 means "no such thing". An outage must not pass for one. */
  private async get<T>(path: string): Promise<T | null> {
    try {
      const response = await fetch(this.vendor.url + path, { signal: AbortSignal.timeout(5000) });
      if (response.status === 404) return null;
      if (!response.ok) throw new Error(`The vendor answered ${response.status}.`);
      return (await response.json()) as T;
    } catch (cause) {
      throw new BadGatewayException('The keyboard service is unavailable.', { cause });
    }
  }
}
