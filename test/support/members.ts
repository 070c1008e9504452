import { Fields, Policy } from 'nestjs-authz';

/** Members see their own email. Only `root` sets a role. Each call makes new classes and records. */
export function memberFixtures() {
  class Team {
    id;
    name;
    budget;
    members;
  }
  class Member {
    id;
    name;
    email;
    role;
    password;
    team;

    static resolveRouteBinding(key) {
      return [ann, bob].find(({ id }) => id === key);
    }
  }
  const team = Object.assign(new Team(), { id: 't', name: 'Core', budget: 9 });
  const [ann, bob] = ['ann', 'bob'].map((id) =>
    Object.assign(new Member(), {
      id,
      name: id.toUpperCase(),
      email: `${id}@example.com`,
      role: 'member',
      password: 'secret',
    }),
  );

  @Policy(Member)
  class MemberPolicy {
    view() {
      return true;
    }
    create() {
      return true;
    }
    update(user, member) {
      return [member.id, 'root'].includes(user.id);
    }
    @Fields('view')
    readable(user, member) {
      return ['id', 'name', 'team', ...(user.id === member.id ? ['email'] : [])];
    }
    @Fields('update', 'create')
    writable(user) {
      return ['name', 'team', ...(user.id === 'root' ? ['role'] : [])];
    }
  }

  @Policy(Team)
  class TeamPolicy {
    @Fields('view')
    async readable() {
      return ['name', 'members'];
    }
  }

  const authz = { policies: [MemberPolicy, TeamPolicy] };
  return { Member, Team, MemberPolicy, ann, bob, team, authz };
}

export const ANN = { id: 'ann', name: 'ANN' };
export const BOB = { id: 'bob', name: 'BOB' };
export const WHOLE_ANN = { ...ANN, email: 'ann@example.com' };

/** What a client would get. */
export const asJson = (value) => JSON.parse(JSON.stringify(value));
