import { EXIT_CODES, runCommand } from './command.js';

/** Runs the command in a process that it shares with the application, and then ends it. */
export async function runInProcess(host: NodeJS.Process): Promise<void> {
  const { stdout, stderr } = host;
  const print = stdout.write.bind(stdout);
  const warn = stderr.write.bind(stderr);
  // What the application prints must not end up in the table or the JSON.
  stdout.write = warn;

  // A process.exit(0), or a promise that never settles, must not pass for a clean --strict run.
  const onEarlyExit = (): void => {
    warn('nestjs-authz: The application ended the process, or never finished starting.\n');
    host.exitCode = EXIT_CODES.failed;
  };
  host.on('exit', onEarlyExit);
  const { output, exitCode } = await runCommand(host.argv.slice(2), (line) => warn(`${line}\n`));
  host.off('exit', onEarlyExit);

  // The write's callback gets the error as well; unheard, this event would be a crash.
  stdout.on('error', () => {});
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
    print(output, done),
  );
  // A reader such as `head` may stop listening early.
  const isLost = error && error.code !== 'EPIPE';
  const lastWords = isLost ? `nestjs-authz: The output was not written: ${error.message}\n` : '';
  await new Promise((done) => warn(lastWords, done));
  // The application may still hold timers or connections.
  host.exit(isLost ? EXIT_CODES.failed : exitCode);
}
