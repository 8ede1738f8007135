// Writes a store with every event type, its archives and its read models: node make-fixture.js NEW-FOLDER
const assert = require('node:assert')
const { createHash } = require('node:crypto')
const { mkdirSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { setImmediate } = require('node:timers/promises')
const canonical = require('canonicalize')
const { openSystem } = require('mc-regroup')
const { sqliteStore } = require('mc-regroup/sqlite')
const { manualClock } = require('mc-regroup/testing')
const { finishRestore } = require('../../dist/runtime/log/restore.js')
const { archiveFixture } = require('./archive-fixture.js')
const { readModels } = require('./read-models.js')
const { story } = require('./story.js')

const settingsOf = (id, other) => ({
  id,
  administrators: [`sip:admin@${id}`],
  providers: ['sip:operator@network.example'],
  partners: [{ id: other, trusted: true }],
  sharePreconfiguredKeys: true,
  keyPool: ['0000000a', '0000000b', '0000000c'],
})
const settings = [
  settingsOf('fire.example', 'police.example'),
  settingsOf('police.example', 'fire.example'),
]

/** What a process leaves when it claims a turn, starts a long command, and dies. */
async function leaveUnfinished(store, at) {
  const stream = 'mcregroup-fire.example'
  const staged = { group: 'sip:north@fire.example', members: [{ user: 'sip:ghost@fire.example' }] }
  let previous
  for (const [revision, [type, data]] of Object.entries({
    TurnClaimed: { ms: 1 },
    MembersStaged: staged,
  }).entries()) {
    const envelope = {
      $causationId: type,
      at,
      by: 'fire.example',
      more: true,
      previous,
      version: 1,
    }
    const hash = createHash('sha256')
      .update(canonical({ stream, revision, type, data, envelope }))
      .digest('hex')
    await store.append(stream, [
      { revision, type, data: canonical(data), envelope: canonical(envelope), hash },
    ])
    previous = hash
  }
}

async function main(folder) {
  mkdirSync(folder) // It throws for one that exists: a fixture is never rewritten.
  const store = await sqliteStore(join(folder, 'store.db'))
  const clock = manualClock()
  await leaveUnfinished(store, new Date(clock.now()).toISOString())
  const systems = {}
  const stage = { isLost: () => false, isOff: () => false }
  const undelivered = new Map()
  const open = async (one) => {
    const deliver = async (message) => {
      if (stage.isLost(message)) {
        undelivered.set(message.id, message)
        throw new Error('Lost.')
      }
      if (message.to === 'members') return { failed: message.users.filter(stage.isOff) }
      if (message.to === 'partner') await systems[message.system].receive(one.id, message)
    }
    systems[one.id] = await openSystem({ ...one, store, clock, deliver, snapshotEvery: 50 })
  }
  for (const one of settings) await open(one)
  const settle = async () => {
    for (let turn = 0; turn < 20; turn++)
      await Promise.all([setImmediate(), ...Object.values(systems).map((one) => one.idle())])
  }
  const repeats = []
  stage.wait = (ms) => clock.advance(ms, settle)
  stage.send = async ({
    by = 'sip:admin@fire.example',
    expect = 'accepted',
    waitMs = 100,
    ...fields
  }) => {
    const system = by.endsWith('police.example') ? 'police.example' : 'fire.example'
    const command = { by, ...fields }
    const [answer] = await Promise.all([systems[system].send(command), stage.wait(waitMs)])
    assert.equal(answer.code ?? answer.outcome, expect, `${command.type}: ${answer.message}`)
    if (command.id) repeats.push({ system, command, answer })
  }
  stage.timeIn = (ms) => new Date(clock.now() + ms).toISOString()
  stage.jump = clock.jump
  /** As from a backup that lacks nothing. */
  stage.restorePolice = async () => {
    await systems['police.example'].close()
    await finishRestore(
      { source: store, target: store, stream: 'mcregroup-police.example' },
      { clock },
    )
    await open(settings[1])
    await stage.wait(2000)
  }
  stage.wakeAtPolice = (user) => systems['police.example'].wake(user)
  stage.forgetLosses = () => undelivered.clear()
  await clock.advance(2000) // Until the unfinished command counts as dead.
  await story(stage)

  const expected = {
    at: new Date(clock.now()).toISOString(),
    systems: settings.map((one) => ({ settings: one, readModels: readModels(systems[one.id]) })),
    owed: [...undelivered.values()],
    repeats,
  }
  await Promise.all(Object.values(systems).map((one) => one.close()))
  await archiveFixture(store, folder)
  await store.close()
  writeFileSync(join(folder, 'expected.json'), `${JSON.stringify(expected, undefined, 1)}\n`)
}

main(process.argv[2])
