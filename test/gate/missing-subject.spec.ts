import { AllowGuests, Policy } from 'nestjs-authz';
import { alice, gateWith, rejection } from './support.js';

class Post {}

@Policy(Post)
class PostPolicy {
  @AllowGuests()
  view() {
    return true;
  }

  forceDelete() {
    return true;
  }
}

const options = { policies: [PostPolicy], before: [() => true], after: [() => true] };

describe.each([null, undefined])("%s as the subject of a policy's ability", (nothing) => {
  it('is denied, whatever the hooks say', async () => {
    const checks = (await gateWith(options)).forUser(alice);
    const post = new Post();
    expect(await checks.allows('view', nothing)).toBe(false);
    expect(await checks.all(['view'], nothing)).toBe(false);
    expect(await checks.any(['view', 'force-delete'], nothing)).toBe(false);
    expect(await checks.abilities(nothing, ['view'])).toEqual({ view: false });
    expect(await checks.filter('view', [nothing, post])).toEqual([post]);
  });

  it('is a 404, unless a record would have refused the guest unasked', async () => {
    const gate = await gateWith(options);
    const status = async (user, ability) =>
      (await rejection(gate.forUser(user).authorize(ability, nothing))).getStatus();
    expect(await status(alice, 'force-delete')).toBe(404);
    expect(await status(null, 'view')).toBe(404);
    expect(await status(null, 'force-delete')).toBe(401);
  });

  it('is a 404 for a guest if any policy with the ability admits guests', async () => {
    class Draft {}
    @Policy(Draft)
    class DraftPolicy {
      view() {
        return true;
      }
    }
    const guest = (await gateWith({ policies: [PostPolicy, DraftPolicy] })).forUser(null);
    expect((await rejection(guest.authorize('view', nothing))).getStatus()).toBe(404);
  });

  it('goes to a gate of that name', async () => {
    const gates = { view: (_user, team) => team === nothing };
    const checks = (await gateWith({ policies: [PostPolicy], gates })).forUser(alice);
    expect(await checks.allows('view', nothing)).toBe(true);
    expect(await checks.filter('view', [nothing])).toEqual([nothing]);
  });
});
