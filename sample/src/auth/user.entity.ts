import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ unique: true })
  username!: string;

  @Column()
  email!: string;

  @Column({ default: false })
  isAdmin!: boolean;

  /** Loaded only where a query asks for it, so it reaches no response. */
  @Column({ select: false })
  passwordHash!: string;

  static getRouteKeyName(): string {
    return 'username';
  }
}
