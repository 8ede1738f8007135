import { Random } from '../../src/testing/simulator/random.js'
import { readModels } from '../formats/read-models.js'
import { codeOf, openNetwork } from './network.js'
import { withRelease } from './release.js'
import { seeds, step, unreliably } from './workload.js'

withRelease('over a link that loses, repeats and reorders messages', () => {
  test.each(seeds(4))('mixed versions come to agree: seed %d', async (seed) => {
    const random = new Random(seed)
    const ambulance = random.pick(['current', 'released'])
    const network = await openNetwork(
      { fire: 'current', police: 'released', ambulance },
      { trusted: random.chance(0.5), random: random.next },
    )
    for (let round = 0; round < 3; round++) {
      network.delaysOf = unreliably(random)
      for (let count = 0; count < 40; count++) {
        if (random.chance(0.02)) network.cut(random.pick(network.sites))
        await step(network, random)
      }
      if (round === 1 && seed % 2 === 0) await network.police.upgrade()
      await network.mend(120_000)
      expectAgreement(network)
    }
    await network.wait(300_000)
    for (const site of network.sites) {
      if (site.version === 'current') await expectCrewsCanTalk(site)
    }
    expect(network.wire.map(({ type }) => type)).toContain('TemporaryGroupState')
  })
})

function expectAgreement({ sites }) {
  for (const { system } of sites) {
    expect(system.health().owed).toBe(0)
    for (const { temporaryGroup, groups, kind } of system.regroups()) {
      // Version 1 shares one call at a time. Meanwhile its partners' voice is local.
      const atPrimary = sites.find(({ id }) => temporaryGroup.endsWith(id)).system
      const isBusy = ['mcvideo', 'mcdata'].some(
        (service) => atPrimary.call(temporaryGroup, service)?.service === service,
      )
      const viewAt = (one) => {
        const { regroup, status, configuration } = one.group(temporaryGroup) ?? {}
        const call = one.call(temporaryGroup, 'mcptt')
        const isShared = call?.service === 'mcptt' && !(call.local && isBusy)
        return {
          regroupId: regroup?.regroupId,
          phase: regroup?.status,
          services: Object.keys(configuration?.services ?? {}).sort(),
          status: kind === 'broadcast' ? undefined : status,
          voice: isShared ? call.callId : undefined,
        }
      }
      expect(viewAt(system)).toEqual(viewAt(atPrimary))
      // A released partner still lists the groups that an amendment took out.
      if (system !== atPrimary) continue
      const parties = sites.filter(({ id }) => groups.some((group) => group.endsWith(id)))
      for (const party of parties) expect(viewAt(party.system)).toEqual(viewAt(system))
    }
  }
}

async function expectCrewsCanTalk({ system, must, one: by }) {
  for (const own of system.member(by).groups.filter(({ affiliated }) => affiliated)) {
    for (const service of Object.keys(system.group(own.group).configuration.services)) {
      const { group } = system.route(own.group, by, service)
      await must({ type: 'StartCall', by, group, service })
      const { setup } = system.call(group, service)
      expect(system.route(own.group, by, service).mayTransmit).toBe(setup !== 'waiting')
    }
  }
}

withRelease('a store that the release wrote', () => {
  test.each(seeds(3))('has the same read models, and owes nothing new: seed %d', async (seed) => {
    const random = new Random(seed)
    const network = await openNetwork(
      { fire: 'released', police: 'released' },
      { trusted: random.chance(0.5), random: random.next },
    )
    const link = unreliably(random)
    let compared = 0
    for (let round = 0; round < 6; round++) {
      const down = random.pick(['members', 'members', 'service-server', 'partner'])
      for (let count = 0; count < 20; count++) {
        network.delaysOf = ({ to }) => {
          if (to === down && count > 10) throw new Error('Down.')
          return link()
        }
        await step(network, random)
      }
      for (const site of network.sites) {
        const [before, after] = [
          await openCopy(site, 'released', network.clock),
          await openCopy(site, 'current', network.clock),
        ]
        const kept = before.owed.flatMap((message) => withoutLapsed(message, after.owed))
        expect(after.owed).toMatchObject(kept)
        expect(after.models).toMatchObject({ ...before.models, owed: kept.length })
        compared += before.owed.length
      }
    }
    expect(compared).toBeGreaterThan(0)
  })
})

/** By intent, the news that something has ended can lapse. Nothing else can, and never a partner's. */
function withoutLapsed(message, owedNow) {
  const isAnEnd = ['CallRelease', 'TeardownNotify', 'SubscriptionEnd'].includes(message.type)
  if (!isAnEnd) return [message]
  const now = owedNow.find(({ id }) => id === message.id)
  const users = message.users?.filter((user) => now?.users.includes(user))
  return now ? [{ ...message, ...(users && { users }) }] : []
}

async function openCopy({ settings, store: original }, version, { now }) {
  const { openSystem, memoryStore } = codeOf(version)
  const store = memoryStore()
  for (const stream of await original.streams()) {
    for await (const page of original.read(stream, 0)) await store.append(stream, page)
  }
  const options = { ...settings, store, clock: { now, setTimer: () => () => {} } }
  const quiet = await openSystem(options)
  const models = readModels(version === 'current' ? byRegroupedService(quiet) : quiet)
  await quiet.close()

  const sent = new Map()
  const system = await openSystem({ ...options, deliver: (one) => void sent.set(one.id, one) })
  await system.idle()
  await system.close()
  const owed = [...sent.values()].filter(({ revision }) => revision <= models.head.revision)
  expect(owed).toHaveLength(models.owed)
  // By intent, a call of a service that a regroup lacks no longer counts as one to merge.
  for (const one of owed) if (one.type === 'RegroupNotification') delete one.mergeActiveCalls
  return { models, owed: owed.sort((a, b) => a.id.localeCompare(b.id)) }
}

/** The one intended change: a regroup without voice no longer takes its groups' default route. */
function byRegroupedService(system) {
  const route = (group, user) => {
    const { levels, status } = system.group(group).regroup ?? {}
    const lacksVoice = levels && status !== 'forming' && !levels.mcptt
    return system.route(group, user, lacksVoice ? Object.keys(levels)[0] : undefined)
  }
  return Object.create(system, { route: { value: route } })
}
