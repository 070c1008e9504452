import { BadRequestException } from '@nestjs/common';

/** A key is absent or has the wrong shape. The message names its place, and never echoes it. */
export class InvalidKeyException extends BadRequestException {}
