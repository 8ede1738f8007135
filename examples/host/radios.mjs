// The host's transport to handsets. A real server has SIP here; this one has a line of JSON each.
export class Radios {
  #lines = new Map()

  connect(user, response) {
    this.#lines.get(user)?.end()
    this.#lines.set(user, response)
    response.on('close', () => this.#lines.get(user) === response && this.#lines.delete(user))
    response.writeHead(200, { 'Content-Type': 'application/x-ndjson' }).flushHeaders()
  }

  /** `users` is for routing only. Whoever is reported as failed is tried again. */
  send({ users, ...message }) {
    const line = `${JSON.stringify(message)}\n`
    const failed = []
    for (const user of users) {
      const radio = this.#lines.get(user)
      if (radio && !radio.writableNeedDrain) radio.write(line)
      else failed.push(user)
    }
    return { failed }
  }
}
