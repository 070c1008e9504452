import { announce } from './support.js';

const { default: measure } = await import(`./sections/${process.argv[2]}.js`);
announce(await measure());
