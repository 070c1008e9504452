import { Decision, type Restriction } from 'nestjs-authz';

/** Any ability but `view` needs `write`, so one that is added later is closed to a read token. */
export const tokenScopes: Restriction = (user, { ability }) => {
  const scope = ability === 'view' ? 'read' : 'write';
  if (!user || user.scopes.includes(scope)) return true;
  return Decision.deny(`This token lacks the scope '${scope}'.`, 'MISSING_SCOPE', { scope });
};
