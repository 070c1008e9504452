import 'reflect-metadata';

export { AuthzConfigError } from './common/authz-config.error.js';
export {
  AuthzModule,
  type AuthzModuleAsyncOptions,
  type AuthzModuleOptions,
} from './authz.module.js';
export type { AuthzOptions } from './authz.options.js';
export { defineModel, markAs, type Model, type ModelToken } from './common/model.js';
export type { Ability, AuthzUser, Register } from './common/register.js';

export type { Condition } from './data/condition.js';
export type {
  Column,
  ColumnType,
  ConnectionContext,
  DataModel,
  FindQuery,
  Found,
  Inclusion,
  PluckQuery,
  Relation,
  Row,
} from './data/data-model.js';
export type { ClassFilters, TokenFilters } from './data/filter-types.js';
export { type KeyType, parseKey } from './data/key-type.js';
export { DIALECTS, sqlColumn } from './data/sql-dialects.js';
export { type SqlWriter, toSql } from './data/sql.js';
export type { WhereCondition } from './data/where-types.js';

export { AllowGuests, allowGuests } from './gate/allow-guests.js';
export { Authorizable, type AuthorizableUser } from './gate/authorizable.js';
export { AuthorizationException } from './gate/authorization.exception.js';
export { Conditional, type ConditionalOptions, Where } from './gate/conditional.decorator.js';
export { DECISION_CHANNEL, type DecisionEvent } from './gate/decision-channel.js';
export { Decision, type DenialDetails } from './gate/decision.js';
export type { Explanation, ExplanationStep } from './gate/explanation.js';
export { type FieldList, Fields } from './gate/fields.decorator.js';
export type { Redacted } from './gate/fields/field-checks.js';
export { Gate } from './gate/gate.js';
export type { MemoKey } from './gate/memo.js';
export { Policy } from './gate/policy.decorator.js';
export type { Action, Restriction } from './gate/restrictions.js';
export type { AfterHook, Answer, BeforeHook, GateRule } from './gate/rule.js';
export type { UserGate } from './gate/user-gate.js';

export type {
  BindingAdapter,
  LinkSpec,
  ModelSource,
  PreparedLink,
  PreparedQuery,
  QuerySpec,
} from './binding/adapter.js';
export type { BindingContext, BindOptions, ResolveOptions } from './binding/bind-options.js';
export { Binder } from './binding/binder.decorator.js';
export { defineAdapter, type DescribeModel } from './binding/define-adapter.js';
export { ModelNotFoundException } from './binding/model-not-found.exception.js';
export { RouteBindings } from './binding/route-bindings.js';

export {
  AuthorizeResource,
  type ResourceOptions,
} from './routing/decorators/authorize-resource.decorator.js';
export { Bind, Bind as BindModel } from './routing/decorators/bind.decorator.js';
export { Can } from './routing/decorators/can.decorator.js';
export { ChecksInHandler } from './routing/decorators/checks-in-handler.decorator.js';
export { CanWrite } from './routing/decorators/can-write.decorator.js';
export { Redact, type RedactOptions } from './routing/decorators/redact.decorator.js';
export { RouteName } from './routing/decorators/route-name.decorator.js';
export { SkipAuthz } from './routing/decorators/skip-authz.decorator.js';
export { listRoutes, type RouteInfo } from './routing/describing/route-table.js';
export { UrlGenerator } from './routing/describing/url-generator.js';
export { redirectTo } from './routing/runtime/miss.js';
