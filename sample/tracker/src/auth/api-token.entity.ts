import { createHash } from 'node:crypto';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { User } from './user.entity.js';

export type Scope = 'read' | 'write';

@Entity()
export class ApiToken {
  /** The token itself is not stored, so a copy of the table signs nobody in. */
  @PrimaryColumn()
  hash!: string;

  @Column('simple-array')
  scopes!: Scope[];

  @Column()
  userId!: number;

  @ManyToOne(() => User, { onDelete: 'CASCADE' })
  user!: User;

  static hash(token: string): string {
    return createHash('sha256').update(token).digest('hex');
  }
}
