export interface RouteInfo {
  transport: 'http' | 'graphql' | 'ws' | 'rpc';
  method: string;
  path: string;
  handler: string;
  name?: string;
  bindings: { param: string; model?: string; field?: string; parent?: string }[];
  checks: { ability: string; args: string[] }[];
  status: 'checked' | 'skipped' | 'unchecked';
}
