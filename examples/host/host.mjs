// A small MC server. docs/embedding.md walks through it.
import { once } from 'node:events'
import { getRequestListener } from '@hono/node-server'
import express from 'express'
import { openSystem } from 'mc-regroup'
import { createHandler } from 'mc-regroup/http'
import { sqliteStore } from 'mc-regroup/sqlite'
import { Radios } from './radios.mjs'
import { domain, provisioner, syncGroups } from './sync.mjs'

/** `userOf` is the host's own log-on: it turns an Authorization header into a user ID, or nothing. */
export async function startHost({ file, roster, userOf, mediaPlane, port = 0 }) {
  const radios = new Radios()
  const system = await openSystem({
    id: domain,
    store: await sqliteStore(file),
    administrators: [provisioner],
    keyPool: ['0a000001', '0a000002'],
    deliver: (message) => (message.to === 'members' ? radios.send(message) : mediaPlane(message)),
    onError: (error) => console.error(error.code, error.message),
  })
  for (const refusal of await syncGroups(system, roster)) console.error(refusal.message)

  const stopping = new AbortController()
  const handler = createHandler({
    system,
    authenticate({ headers }) {
      const user = userOf(headers.get('Authorization'))
      return user ? { user } : undefined
    },
    onError: console.error,
    signal: stopping.signal,
  })

  const app = express()
  // The handler reads its own bodies, so it goes before any body parser.
  app.use('/regroup', getRequestListener(handler, { overrideGlobalObjects: false }))
  app.use((request, response, next) => {
    request.user = userOf(request.headers.authorization)
    return request.user ? next() : response.sendStatus(401)
  })

  app.get('/radio', async ({ user }, response) => {
    for (const { group } of system.member(user).groups) {
      await system.send({ type: 'Affiliate', by: user, group })
    }
    radios.connect(user, response)
  })

  // A handset dials its own group. While that is regrouped, the call goes to the temporary group.
  app.post('/calls/:group', async ({ user, params }, response) => {
    const route = system.route(params.group, user)
    if (!route) return response.sendStatus(404)
    const answer = await system.send({ type: 'StartCall', by: user, group: route.group })
    if (answer.outcome === 'refused') return response.status(409).json({ code: answer.code })
    const { group, groupMasterKeyId } = route
    response.json({ callId: answer.callId, group, groupMasterKeyId })
  })

  const server = app.listen(port, '127.0.0.1')
  await once(server, 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async stop() {
      stopping.abort()
      server.close()
      await system.close()
      server.closeAllConnections()
    },
  }
}
