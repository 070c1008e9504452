import { ApolloDriver } from '@nestjs/apollo';
import { GraphQLModule } from '@nestjs/graphql';
import { startApp, startUpError } from '../support/applications.js';

/** Signs in whoever the `x-user` header names, or a socket's `name` connection parameter. */
export class GraphqlAuth {
  canActivate(context) {
    const { req } = context.getArgByIndex(2);
    const id = req.headers?.['x-user'] ?? req.connectionParams?.name;
    if (id) req.user = { id };
    return true;
  }
}

function withGraphql({ graphql = {}, imports = [], ...setup }) {
  const schema = 'typeDefs' in graphql ? {} : { autoSchemaFile: true };
  const endpoint = GraphQLModule.forRoot({
    driver: ApolloDriver,
    includeStacktraceInErrorResponses: false,
    ...schema,
    ...graphql,
  });
  return { auth: new GraphqlAuth(), imports: [endpoint, ...imports], ...setup };
}

/** Starts Apollo. The schema is code first, unless the `graphql` options hold `typeDefs`. */
export async function startGraphql(setup) {
  const started = await startApp(withGraphql(setup));
  const ask = async (query, user = undefined, variables = undefined) =>
    (await started.post('/graphql', user).send({ query, variables })).body;
  return { ...started, ask };
}

export const graphqlStartUpError = (setup) => startUpError(withGraphql(setup));

export const codesOf = ({ errors = [] }) => errors.map(({ extensions }) => extensions.code);
