import { AuthzConfigError } from '../../common/authz-config.error.js';

/** A mistake that one more parameter, such as one in the global prefix, could put right. */
export class ParameterError extends AuthzConfigError {}
