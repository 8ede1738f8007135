// Systems of this version and of the release, as partners on one manual clock.
import { setImmediate } from 'node:timers/promises'
import * as current from '../../src/index.js'
import { manualClock } from '../../src/testing/index.js'
import { release } from './release.js'

export const codeOf = (version) => ({ current: () => current, released: release })[version]()
export const allServices = { mcptt: {}, mcvideo: {}, mcdata: {} }

const opened = []

/** What must hold in every test, whatever it is about. */
afterEach(async () => {
  const networks = opened.splice(0)
  await Promise.all(networks.flatMap(({ sites }) => sites.map(({ system }) => system.close())))
  for (const { wire, errors } of networks) {
    expect(errors).toEqual([])
    expect(wire.filter(({ answer }) => answer.code === 'invalid-message')).toEqual([])
    expect(wire.filter((one) => one.receiver === 'released' && one.version !== 1)).toEqual([])
  }
})

/**
 * `await openNetwork({ fire: 'released', police: 'current' })` gives `{ fire, police, ... }`. Each
 * site has a `crew` and a `reserve` group with all services, in which `one` and `two` are affiliated.
 * Options: `trusted`, `random`, `services` for the groups, and settings by site, as `police: { ... }`.
 */
export async function openNetwork(versions, options = {}) {
  const clock = manualClock()
  let activity = 0
  const network = {
    clock,
    sites: [],
    /** Every message that reached a partner, with `from`, the `receiver`'s version and its `answer`. */
    wire: [],
    errors: [],
    /** After how many ms each copy of a message arrives: none if it is lost. It may throw. */
    delaysOf: () => [0],
    cut(site) {
      network.delaysOf = ({ to, system }, from) =>
        to === 'partner' && [from, system].includes(site.id) ? [] : [0]
    },
    /** Lets all messages through, and waits for those that are sent again. */
    async mend(ms = 31_000) {
      network.delaysOf = () => [0]
      await network.wait(ms)
    },
    wait: (ms) => clock.advance(ms, settle),
  }

  async function settle() {
    for (let before; before !== activity;) {
      before = activity
      await setImmediate()
      for (const { system } of network.sites) await system.idle()
    }
  }

  async function arrive(message, from) {
    const { system, version } = network.sites.find(({ id }) => id === message.system)
    activity++
    const answer = await system.receive(from, JSON.parse(JSON.stringify(message)))
    network.wire.push({ ...message, from, receiver: version, answer })
    activity++
  }

  for (const [name, version] of Object.entries(versions)) {
    const id = `${name}.example`
    const uri = (local) => `sip:${local}@${id}`
    const others = Object.keys(versions).filter((other) => other !== name)
    const partners = others.map((one) => ({ id: `${one}.example`, trusted: !!options.trusted }))
    const report = (error) => error.code === 'delivery-failed' || network.errors.push(error)
    const open = () =>
      codeOf(site.version).openSystem({
        ...site.settings,
        store: site.store,
        clock,
        random: options.random,
        onError: report,
        deliver(message) {
          activity++
          const delays = network.delaysOf(message, id)
          if (message.to !== 'partner') return void site.told.push(message)
          const send = () => void arrive(message, id).catch(report)
          for (const ms of delays) {
            if (ms > 0) clock.setTimer(ms, send)
            else send()
          }
        },
      })
    const site = {
      id,
      version,
      uri,
      ...Object.fromEntries(
        ['admin', 'one', 'two', 'crew', 'reserve'].map((one) => [one, uri(one)]),
      ),
      settings: { id, administrators: [uri('admin')], partners, ...options[name] },
      store: codeOf(version).memoryStore(),
      /** What its service server and members were sent. */
      told: [],
      /** Sends as the administrator unless `by` is given. Time passes only until there is an answer. */
      async send(command) {
        let answer
        const sent = site.system.send({ by: site.admin, ...command }).then((one) => (answer = one))
        await settle()
        for (let ms = 0; !answer && ms < 60_000; ms += 500) await network.wait(500)
        return answer ?? Promise.race([sent, Promise.reject(new Error('No answer in a minute.'))])
      },
      /** The same, for a command that must be accepted. */
      async must(command) {
        const answer = await site.send(command)
        expect(answer).toEqual(expect.objectContaining({ outcome: 'accepted' }))
        return answer
      },
      /** Stops the system, starts it on this store, and lets it compare its regroups. */
      async restart(store = site.store) {
        await site.system.close()
        site.store = store
        site.system = await open()
        await network.wait(1000)
      },
      /** Stops the system, and starts this version on its store. */
      async upgrade() {
        site.version = 'current'
        await site.restart()
      },
    }
    site.system = await open()
    network.sites.push((network[name] = site))
  }
  opened.push(network)

  for (const site of network.sites) {
    for (const group of [site.crew, site.reserve]) {
      await site.must({ type: 'CreateGroup', ...definitionOf(site, group, options.services) })
      for (const by of [site.one, site.two]) await site.must({ type: 'Affiliate', by, group })
    }
  }
  return network
}

export function definitionOf(site, group, services = allServices) {
  return {
    group,
    members: [{ user: site.one, mayRegroup: true }, { user: site.two }],
    configuration: { name: group, services },
    sharedWith: site.settings.partners.map(({ id }) => id),
  }
}
