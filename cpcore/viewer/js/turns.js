// Keys and clicks can be faster than the server, and each has to build on the answer to the one before.
export class Turns {
  last = Promise.resolve();

  take(action) {
    const done = this.last.then(action);
    this.last = done.catch(() => {});
    return done;
  }
}
