// The line to the server. It has the newest value of each channel, and takes requests.

const BEAT = 500; // milliseconds between two questions whether the server is still there
const GIVE_UP = 10; // seconds of silence after which a socket is replaced
const seconds = () => performance.now() / 1000;

const server = {
  channels: new Map(),
  waiting: new Map(),
  onChange: () => {},
  socket: null,
  count: 0,
  clock: 0,
  /** When the last beat that has been answered was sent. All that came before it is that fresh. */
  heardAt: seconds(),
  beatAt: null,
  triedAt: -Infinity,

  get(channel) {
    return this.channels.get(channel)?.value ?? null;
  },
  /** Seconds since the channel's value was published. */
  age(channel) {
    return seconds() - (this.channels.get(channel)?.since ?? -Infinity);
  },
  get silence() {
    return seconds() - this.heardAt;
  },
  get isLost() {
    return this.socket?.readyState !== WebSocket.OPEN || this.silence > DATA.staleAfter;
  },

  /** Resolves to `{ done, text }`. Nothing is kept to be sent later. */
  ask(mode, deed, more = {}) {
    if (this.socket?.readyState !== WebSocket.OPEN)
      return Promise.resolve({
        done: false,
        text: "the console's server is lost; nothing was sent.",
      });
    const id = this.count++;
    this.socket.send(JSON.stringify({ id, mode, do: deed, seen: this.clock, ...more }));
    return new Promise((resolve) => this.waiting.set(id, resolve));
  },

  start() {
    const keepUp = () => {
      const isSilent = this.beatAt !== null && seconds() - this.beatAt > GIVE_UP;
      if (isSilent) this.drop();
      if (!this.socket && seconds() - this.triedAt > 1) this.connect();
      else this.beat();
      this.onChange();
    };
    setInterval(keepUp, BEAT);
    keepUp();
  },

  connect() {
    const scheme = location.protocol.replace("http", "ws");
    this.socket = new WebSocket(`${scheme}//${location.host}/socket${location.search}`);
    this.triedAt = seconds();
    Object.assign(this.socket, {
      onopen: () => {
        this.channels.clear();
        this.beat();
      },
      onmessage: ({ data }) => this.take(JSON.parse(data)),
      onclose: () => this.drop(),
    });
  },

  beat() {
    if (this.beatAt !== null || this.socket?.readyState !== WebSocket.OPEN) return;
    this.beatAt = seconds();
    this.socket.send("beat");
  },

  drop() {
    Object.assign(this.socket, { onmessage: null, onclose: null }).close();
    [this.socket, this.beatAt] = [null, null];
    for (const resolve of this.waiting.values())
      resolve({ done: false, text: "the server was lost before it answered; it may have obeyed." });
    this.waiting.clear();
    this.onChange();
  },

  take({ beat, channel, value, age, id, ...answer }) {
    if (beat !== undefined) [this.clock, this.heardAt, this.beatAt] = [beat, this.beatAt, null];
    else if (channel) this.channels.set(channel, { value, since: seconds() - age });
    else {
      this.waiting.get(id)?.(answer);
      this.waiting.delete(id);
    }
    this.onChange();
  },
};
