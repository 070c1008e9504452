import { IsUUID } from 'class-validator';

/** A plain class: keyboards live in a third party's service, not in our database. */
export class Keyboard {
  /** A key that breaks this rule is a 404, and is never sent to the vendor. */
  @IsUUID()
  readonly id: string;
  readonly name: string;
  readonly team: string;

  constructor({ id, name, team }: Keyboard) {
    this.id = id;
    this.name = name;
    this.team = team;
  }
}
