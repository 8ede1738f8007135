// One of two partners goes back to a backup, and they come to agree by themselves.
import { history } from '../../src/audit/index.js'
import { memoryStore } from '../../src/index.js'
import { collect } from '../support/stored-events.js'
import { backupOf, restored } from '../support/restore.js'
import { openNetwork } from './network.js'
import { withRelease } from './release.js'

const group = 'sip:incident@fire.example'
const sides = ['fire', 'police']

/** Fire is the primary. */
async function partners(versions = {}, options = {}) {
  const network = await openNetwork({ fire: 'current', police: 'current', ...versions }, options)
  const { fire, police, clock } = network
  return {
    ...network,
    network,
    form: (groups = [fire.crew, police.crew]) =>
      fire.must({ type: 'RequestRegroup', temporaryGroup: group, groups }),
    amend: (fields) => fire.must({ type: 'AmendRegroup', group, ...fields }),
    /** The release has no `restore`, and is started on the copy as it is. */
    async goBack(site, backup) {
      await clock.advance(1000)
      await site.restart(site.version === 'released' ? backup : await restored(backup, clock))
      await network.wait(2000)
    },
    views: () =>
      [fire, police].map(({ system }) => {
        const [regroup] = system.regroups()
        if (!regroup) return undefined
        const { groups, groupMasterKeyId: key } = regroup
        const [status, call] = [system.group(group).status, system.call(group)?.callId]
        return {
          groups,
          priority: system.group(group).configuration.services.mcptt.priority,
          key,
          status,
          call,
        }
      }),
  }
}

async function upTo(type, { store, id }) {
  const stream = `mcregroup-${id}`
  const events = (await collect(store.read(stream, 0))).flat()
  const from = events.findIndex((one) => one.type === type)
  const end = events.findIndex((one, at) => at >= from && !JSON.parse(one.envelope).more)
  const backup = memoryStore()
  await backup.append(stream, events.slice(0, end + 1))
  return backup
}

async function signsAt({ store }) {
  const steps = (await collect(history(store))).flatMap((entry) => entry.steps)
  return steps.filter(({ type }) => type === 'RegroupCompared').map(({ summary }) => summary)
}

const otherThan = (side) => sides.find((one) => one !== side)

describe.each(sides)('%s goes back to', (side) => {
  test('before the regroup formed: it ends, and can be formed again', async () => {
    const it = await partners()
    const backup = await backupOf(it[side].store)
    await it.form()
    await it.goBack(it[side], backup)
    expect(it.views()).toEqual([undefined, undefined])
    expect(await signsAt(it[otherThan(side)])).toContain(
      `${side}.example was found not to have this regroup`,
    )
    await it.form()
  })

  test.each(['GroupsHeld', side === 'fire' ? 'RegroupMerged' : 'RegroupRequested'])(
    'while it formed, at %s: it ends',
    async (type) => {
      const it = await partners()
      await it.form()
      await it.goBack(it[side], await upTo(type, it[side]))
      expect(it.views()).toEqual([undefined, undefined])
      await it.form()
    },
  )

  test('before it ended: it ends again, also when the tombstone is gone', async () => {
    for (const ms of [0, 7_200_000]) {
      const it = await partners()
      await it.form()
      const backup = await backupOf(it[side].store)
      await it.fire.must({ type: 'RequestTeardown', group })
      await it.wait(ms)
      await it.goBack(it[side], backup)
      expect(it.views()).toEqual([undefined, undefined])
      expect(await signsAt(it[side])).toHaveLength(1)
      await it.form()
    }
  })

  test('before a call: both have the same one, or none, and the next works', async () => {
    const it = await partners()
    await it.form()
    const backup = await backupOf(it[side].store)
    const { callId } = await it.fire.must({ type: 'StartCall', by: it.fire.one, group })
    await it.goBack(it[side], backup)
    const left = side === 'fire' ? undefined : callId
    expect(it.views().map(({ call }) => call)).toEqual([left, left])
    const next = await it.police.must({ type: 'StartCall', by: it.police.one, group })
    expect([next.local, ...it.views().map(({ call }) => call)]).toEqual([
      undefined,
      next.callId,
      next.callId,
    ])
  })

  test.each(sides)(
    'before an emergency at %s: only the other side keeps its own',
    async (where) => {
      const it = await partners()
      await it.form()
      const backup = await backupOf(it[side].store)
      await it[where].must({
        type: 'SetGroupStatus',
        by: it[where].one,
        group,
        status: 'emergency',
      })
      await it.goBack(it[side], backup)
      const status = where === side ? 'normal' : 'emergency'
      expect(it.views()).toMatchObject([{ status }, { status }])
      expect(await signsAt(it[otherThan(side)])).toEqual([expect.stringContaining('was restored')])
      await it[side].restart()
      expect(await signsAt(it[otherThan(side)])).toHaveLength(1)
    },
  )

  test("before an amendment of the settings: the primary's stand", async () => {
    const it = await partners()
    await it.form()
    const backup = await backupOf(it[side].store)
    await it.amend({ priority: 77, groupMasterKeyId: '0a0a0a0a' })
    await it.goBack(it[side], backup)
    const terms =
      side === 'fire' ? { priority: 0, key: undefined } : { priority: 77, key: '0a0a0a0a' }
    expect(it.views()).toMatchObject([terms, terms])
    await it.amend({ priority: 5 })
    expect(it.views()).toMatchObject([{ priority: 5 }, { priority: 5 }])
  })

  test.each(['add', 'remove'])(
    "before an amendment to %s the partner's group: it is out",
    async (verb) => {
      const it = await partners()
      const [both, { reserve }] = [[it.fire.crew, it.police.crew], it.police]
      await it.form(verb === 'add' ? both : [...both, reserve])
      const backup = await backupOf(it[side].store)
      await it.amend({ [verb]: [reserve] })
      await it.goBack(it[side], backup)
      expect(it.views()).toMatchObject([{ groups: both }, { groups: both }])
      expect(it.police.system.route(reserve, it.police.one).group).toBe(reserve)
    },
  )

  test('before the partner was added: the primary goes on without it', async () => {
    const it = await partners()
    const groups = [it.fire.crew, it.fire.reserve]
    await it.form(groups)
    const backup = await backupOf(it[side].store)
    await it.amend({ add: [it.police.crew] })
    await it.goBack(it[side], backup)
    expect(it.views()).toMatchObject([{ groups }, undefined])
  })

  test('before the regroup formed, with the link down: it ends once that is back', async () => {
    const it = await partners()
    const backup = await backupOf(it[side].store)
    await it.form()
    it.network.cut(it[side])
    await it.goBack(it[side], backup)
    await it.wait(600_000)
    expect(it.views().filter(Boolean)).toHaveLength(1)
    await it.network.mend(40_000)
    expect(it.views()).toEqual([undefined, undefined])
  })
})

test('a partner that goes back to its hold for an amendment no longer offers that group', async () => {
  const it = await partners()
  const { fire, police } = it
  await it.form()
  await it.amend({ add: [police.reserve] })
  await it.goBack(police, await upTo('AmendmentHeld', police))
  expect(it.views().map(({ groups }) => groups)).toEqual(Array(2).fill([fire.crew, police.crew]))
})

test('a partner leaves a primary that goes back to a key which another group now has', async () => {
  const it = await partners()
  const { fire, police } = it
  await it.form()
  await it.amend({ groupMasterKeyId: '0a0a0a0a' })
  const backup = await backupOf(fire.store)
  await it.amend({ groupMasterKeyId: '0b0b0b0b' })
  await police.must({ type: 'SetGroupKey', group: police.reserve, groupMasterKeyId: '0a0a0a0a' })
  await it.goBack(fire, backup)
  expect(it.views()).toEqual([undefined, undefined])
  expect(police.system.route(police.crew, police.one).group).toBe(police.crew)
})

test('an answer from before a restore does not end the comparison after it', async () => {
  const it = await partners()
  const { fire, police, network } = it
  await it.form()
  await police.restart(police.store)
  const old = network.wire.filter(
    ({ system, inReplyTo }) => system === police.id && inReplyTo?.startsWith('compare:'),
  )
  expect(old.map(({ type }) => type)).toContain('RegroupNotificationResponse')
  const backup = await backupOf(police.store)
  await fire.must({ type: 'RequestTeardown', group })
  network.cut(police)
  await it.goBack(police, backup)
  for (const { from, receiver, answer, ...message } of old)
    await police.system.receive(from, message)
  await network.mend()
  expect(it.views()).toEqual([undefined, undefined])
})

test('an amendment after a restore is not taken for the one that was lost', async () => {
  const it = await partners()
  await it.form()
  const backup = await backupOf(it.fire.store)
  await it.amend({ priority: 77 })
  it.network.cut(it.fire)
  await it.goBack(it.fire, backup)
  await it.amend({ owner: it.fire.one })
  await it.network.mend()
  expect(it.views()).toMatchObject([{ priority: 0 }, { priority: 0 }])
})

test.each([true, false])(
  "a restored partner's members are out of the call, and called again (trusted: %s)",
  async (trusted) => {
    const it = await partners({}, { trusted })
    const { fire, police } = it
    await it.form()
    await fire.must({ type: 'StartCall', by: fire.one, group })
    const backup = await backupOf(police.store)
    await police.must({ type: 'JoinCall', by: police.one, group })
    const inCall = () =>
      fire.system
        .call(group)
        .participants.filter(
          ({ partner, state }) => partner && ['accepted', 'late-entry'].includes(state),
        )
    expect(inCall()).toHaveLength(1)
    await it.goBack(police, backup)
    expect(inCall()).toEqual([])
    expect(police.system.call(group).participants).toContainEqual({
      user: police.one,
      state: 'invited',
    })
  },
)

test('a check does not overtake a withdrawal, which ends the regroup for all', async () => {
  const it = await partners()
  await it.form([it.fire.crew, it.fire.reserve, it.police.crew])
  it.network.delaysOf = ({ type }) => (type === 'RegroupWithdrawal' ? [] : [0])
  await it.police.must({ type: 'WithdrawFromRegroup', group })
  await it.fire.restart()
  await it.network.mend()
  expect([it.views(), await signsAt(it.fire)]).toEqual([[undefined, undefined], []])
})

test('systems that agree write nothing when they compare, and then rest', async () => {
  const it = await partners()
  await it.form()
  const heads = () => it.sites.map(({ system }) => system.head())
  const [before, sent] = [heads(), it.wire.length]
  for (const site of it.sites) await site.restart()
  expect(it.wire.length).toBeGreaterThan(sent)
  expect([heads(), it.clock.pending]).toEqual([before, 0])
})

withRelease('with the release', () => {
  describe.each(sides)('as %s', (released) => {
    const current = otherThan(released)
    const open = () => partners({ [released]: 'released' })

    test('a comparison leaves a live regroup alone', async () => {
      const it = await open()
      await it.form()
      const before = it.views()
      await it[current].restart()
      expect([it.views(), it.clock.pending]).toEqual([before, 0])
    })

    test('a regroup that ended there ends again here', async () => {
      const it = await open()
      await it.form()
      const backup = await backupOf(it[current].store)
      await it.fire.must({ type: 'RequestTeardown', group })
      await it.goBack(it[current], backup)
      expect(it.views()).toEqual([undefined, undefined])
    })

    test('a regroup that is lost here ends there at its next message', async () => {
      const it = await open()
      const backup = await backupOf(it[current].store)
      await it.form()
      await it.goBack(it[current], backup)
      await it[released].send({ type: 'StartCall', by: it[released].one, group })
      expect(it.views()).toEqual([undefined, undefined])
      await it.form()
    })

    test('it takes a lost emergency back, and heeds what comes after', async () => {
      const it = await open()
      const declare = (status) => it[current].must({ type: 'SetGroupStatus', group, status })
      await it.form()
      const backup = await backupOf(it[current].store)
      await declare('emergency')
      await it.goBack(it[current], backup)
      expect(it.views()).toMatchObject([{ status: 'normal' }, { status: 'normal' }])
      await declare('imminent-peril')
      expect(it.views()).toMatchObject([{ status: 'imminent-peril' }, { status: 'imminent-peril' }])
    })

    test.each(['at start-up', 'when a link is back'])(
      'a regroup that it has lost ends %s',
      async (when) => {
        const it = await open()
        const backup = await backupOf(it[released].store)
        await it.form()
        it.network.cut(it[released])
        await it.goBack(it[released], backup)
        if (when !== 'at start-up')
          await it[current].must({ type: 'SetGroupStatus', group, status: 'emergency' })
        await it.wait(10_000)
        await it.network.mend()
        if (when === 'at start-up') await it[current].restart()
        expect(it.views()).toEqual([undefined, undefined])
        expect(await signsAt(it[current])).toHaveLength(1)
      },
    )
  })
})
