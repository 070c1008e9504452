// Global symbols, so that the ESM and CommonJS builds agree on them.

export const AUTHZ_OPTIONS = Symbol.for('nestjs-authz:options');
export const LISTED_POLICIES = Symbol.for('nestjs-authz:listed-policies');
export const CURRENT_CALLER = Symbol.for('nestjs-authz:current-caller');
/** Gives a model's `ModelSource`, to the gate, which may not import the catalog. */
export const MODEL_SOURCE = Symbol.for('nestjs-authz:model-source');
/** The same for a model's `lineage`. */
export const MODEL_LINEAGE = Symbol.for('nestjs-authz:model-lineage');
export const ROUTE_TABLE = Symbol.for('nestjs-authz:route-table');
/** Holds the testing module's `decision` for every check. Not optional: `useMocker` would fill it. */
export const FIXED_DECISION = Symbol.for('nestjs-authz:fixed-decision');
