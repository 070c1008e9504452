// The one record, the two users and the rule that every contender shares.

export class Keyboard {
  constructor(id, ownerId) {
    this.id = id;
    this.ownerId = ownerId;
  }

  static async resolveRouteBinding(id) {
    return KEYBOARDS.get(id);
  }
}

export const KEYBOARD = new Keyboard('1', 'owner');
const KEYBOARDS = new Map([[KEYBOARD.id, KEYBOARD]]);

export const USERS = {
  owner: { id: 'owner', roles: ['member'] },
  stranger: { id: 'stranger', roles: ['member'] },
};

export const owns = (user, keyboard) => user.id === keyboard.ownerId;
