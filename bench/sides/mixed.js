// The mixed workload on any side: mc-regroup, or a peer in one of its set-ups.
const { timed } = require('../harness/stopwatch.js')
const { createGroups } = require('../workload/groups.js')
const { Incidents } = require('../workload/incidents.js')
const { openOurs } = require('./ours.js')
const { PeerHost, setUps } = require('./peer-host.js')

const peerPackages = [
  '@castore/core',
  '@castore/event-storage-adapter-in-memory',
  '@event-driven-io/emmett',
  '@event-driven-io/emmett-sqlite',
  'sqlite3',
]

function peersAreInstalled() {
  try {
    peerPackages.forEach((name) => require.resolve(name))
    return true
  } catch {
    return false
  }
}

async function openSide({ peer, setUp, path, groups, clients, snapshotEvery, store, isRelease }) {
  const incidents = new Incidents({ groups, clients })
  const { deliver } = incidents
  const system = peer
    ? new PeerHost(await require(`./${peer.toLowerCase()}.js`).open({ path }), deliver)
    : await openOurs({ path, deliver, snapshotEvery, store, isRelease })
  await createGroups(system, { groups })
  if (peer) system.setUp = setUps[setUp]
  return { system, incidents }
}

async function play({ system, incidents }, turns) {
  const before = system.head().revision
  const { result: commands, seconds } = await timed(() => incidents.run(system, turns))
  const events = system.head().revision - before
  return {
    commandsPerSecond: commands / seconds,
    eventsPerSecond: events / seconds,
    microseconds: (1e6 * seconds) / commands,
  }
}

/** One system for all the rounds. */
async function mixed({ turns, ...options }) {
  const side = await openSide(options)
  return { round: () => play(side, turns), close: () => side.system.close() }
}

/** A new system for each round, so that each starts on a history of the same length. */
function mixedAfresh({ turns, ...options }) {
  return {
    async round() {
      const side = await openSide(options)
      const figures = await play(side, turns)
      await side.system.close()
      return figures
    },
  }
}

module.exports = { mixed, mixedAfresh, openSide, peersAreInstalled, play }
