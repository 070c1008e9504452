import { IoAdapter } from '@nestjs/platform-socket.io';
import { io } from 'socket.io-client';
import { startApp } from '../support/applications.js';

const clients = [];

afterEach(() => {
  for (const client of clients.splice(0)) client.close();
});

/** Signs in whoever the handshake names. */
class AuthenticatingAdapter extends IoAdapter {
  createIOServer(port, options) {
    return super.createIOServer(port, options).use((socket, next) => {
      const { name } = socket.handshake.auth;
      if (name) socket.data.user = { id: name };
      next();
    });
  }
}

/** Starts socket.io. `send` resolves to `{ reply }` for an acknowledgement, or to `{ error }`. */
export async function startSockets(setup) {
  const started = await startApp({
    auth: null,
    configure: (app) => app.useWebSocketAdapter(new AuthenticatingAdapter(app.getHttpServer())),
    ...setup,
  });
  const connect = async (name = undefined) => {
    const socket = io(started.url, { auth: { name }, transports: ['websocket'], forceNew: true });
    clients.push(socket);
    await new Promise<void>((resolve) => socket.once('connect', resolve));
    const send = (message, ...data) =>
      new Promise<{ reply?; error? }>((resolve) => {
        socket.once('exception', (error) => resolve({ error }));
        socket.emit(message, ...data, (reply) => resolve({ reply }));
      }).finally(() => socket.off('exception'));
    return { socket, send };
  };
  return { ...started, connect };
}
