import { once } from 'node:events'
import * as http from 'node:http'
import * as https from 'node:https'
import type { AddressInfo } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { getRequestListener } from '@hono/node-server'
import { handlerOn } from '../../adapters/http/handler.js'
import { partnerLink } from '../../adapters/http/partner-link.js'
import { postJson } from '../../adapters/http/post.js'
import { Mailboxes } from '../../adapters/http/stream/mailboxes.js'
import { openStore } from '../../adapters/open-store.js'
import { McRegroupError } from '../../domain/errors.js'
import type { Deliver } from '../../runtime/delivery/deliver.js'
import { openSystem } from '../../runtime/open-system.js'
import type { System } from '../../runtime/system.js'
import { print } from '../terminal.js'
import { bearerTokens } from './authenticate.js'
import { type Config, isLoopback, readConfig } from './config.js'
import { Log } from './log.js'

const signals = ['SIGTERM', 'SIGINT'] as const

/** A second signal finds no listener, and ends the process at once. */
export async function serveUntilSignal(file: string): Promise<void> {
  const config = readConfig(file)
  const server = await startServer(config, new Log())
  await new Promise<void>((resolve) => {
    const stop = (): void => {
      for (const signal of signals) process.off(signal, stop)
      resolve()
    }
    for (const signal of signals) process.on(signal, stop)
    print(`${config.system.id} is listening on ${server.url}`)
  })
  await server.stop()
  print(`${config.system.id} has stopped`)
}

export interface Server {
  readonly url: string
  stop(): Promise<void>
}

const timeouts = {
  headersTimeout: 10_000,
  requestTimeout: 60_000,
  connectionsCheckingInterval: 1000,
}
const graceMs = 6000

export async function startServer(config: Config, log: Log): Promise<Server> {
  const { host, port, tls, limits } = config
  for (const warning of warningsOf(config)) log.warning(warning)
  const onError = (error: unknown): void => log.fault(error)
  const mailboxes = new Mailboxes()
  const opening: Promise<System> = openSystem({
    ...config.system,
    store: await openStore(config.store),
    deliver: deliverOverHttp(config, mailboxes, () => opening),
    onError,
  })
  const system = await opening

  const stopping = new AbortController()
  const authenticate = bearerTokens(config, onError)
  const options = { system, authenticate, limits, onError, signal: stopping.signal }
  const listener = getRequestListener(handlerOn(mailboxes, options), {
    overrideGlobalObjects: false,
  })
  const underWay = new Set<Promise<unknown>>()
  const server = tls ? https.createServer({ ...timeouts, ...tls }) : http.createServer(timeouts)
  server.on('request', (request: http.IncomingMessage, response: http.ServerResponse) => {
    const closed = new Promise((resolve) => response.once('close', resolve))
    underWay.add(closed)
    void closed.then(() => underWay.delete(closed))
    listener(request, response).catch(onError)
  })
  const finish = (ms: number): Promise<unknown> =>
    Promise.race([Promise.all(underWay), setTimeout(ms, undefined, { ref: false })])

  try {
    await once(server.listen(port, host), 'listening')
  } catch (error) {
    await system.close()
    const { code } = error as { code?: string }
    throw new McRegroupError('invalid-input', `Cannot listen on ${host} port ${port} (${code}).`)
  }
  server.on('error', onError)
  config.jwt.provider?.keepFresh(onError, stopping.signal)

  const bound = (server.address() as AddressInfo).port
  return {
    url: `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${bound}`,
    async stop() {
      stopping.abort()
      // The port stays open meanwhile: a regroup that is forming needs its partners' replies.
      await finish(graceMs)
      server.close()
      await system.close()
      await finish(1000)
      server.closeAllConnections()
    },
  }
}

function warningsOf({ host, tls, jwt, partners, serviceServer }: Config): readonly string[] {
  const inTheClear = [...partners, ...(serviceServer ? [serviceServer] : [])]
    .map(({ url }) => new URL(url))
    .filter(({ protocol, hostname }) => protocol === 'http:' && !isLoopback(hostname))
  return [
    !serviceServer && 'There is no serviceServer. Members hear of a regroup only after it has.',
    !jwt.scopes &&
      'There is no jwt.scope, so an ID token or one for key management lets its user in.',
    !tls && !isLoopback(host) && `There is no tls on ${host}. Put a proxy with TLS in front.`,
    ...inTheClear.map((url) => `Messages and tokens go to ${url.host} without TLS.`),
  ].filter((warning) => warning !== false)
}

/** How each kind of receiver is reached. What nobody took stays owed. */
function deliverOverHttp(
  config: Config,
  mailboxes: Mailboxes,
  opened: () => Promise<System>,
): Deliver {
  const { serviceServer, system } = config
  const timeoutMs = system.deliveryTimeoutMs ?? 5000
  const partners = config.partners.map(({ id, url, sendToken }) => ({ id, url, token: sendToken }))
  const toPartner = partnerLink({ partners, timeoutMs, system: opened })
  return (message, options) => {
    switch (message.to) {
      case 'partner':
        return toPartner(message, options)
      case 'members':
        return mailboxes.deliver(message)
      case 'service-server':
        if (!serviceServer) throw new Error('the configuration has no serviceServer')
        return postJson(message, { ...serviceServer, timeoutMs, signal: options.signal })
    }
  }
}
