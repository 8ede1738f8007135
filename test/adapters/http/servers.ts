import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout } from 'node:timers/promises'
import { text } from 'node:stream/consumers'

const servers = []
afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections()
})

/** A server on loopback, until the test ends. `got` has what it was sent. */
export async function listening(respond = (_, response) => response.writeHead(204).end()) {
  const got = []
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined)
    if (body === undefined) return
    const { url: path, headers } = request
    got.push({ path, authorization: headers.authorization, body: body && JSON.parse(body) })
    respond(request, response, body)
  })
  servers.push(server)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { url: `http://127.0.0.1:${server.address().port}`, got }
}

/** Asks until the answer is truthy. Another process offers nothing else to wait on. */
export async function eventually(ask) {
  for (let count = 0; count < 2000; count++) {
    const answer = await ask()
    if (answer) return answer
    await setTimeout(25)
  }
  throw new Error(`This never held: ${ask}`)
}
