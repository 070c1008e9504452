/** Has no policy until the generator writes one. */
export class Keyboard {
  id = '';
}
