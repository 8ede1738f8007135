const { againstPeers } = require('../sides/ratios.js')
const { mixedAfresh } = require('../sides/mixed.js')

const title =
  'commands a second in memory, on a history of 10,000 events, beside Emmett and Castore'

/** Its creation, the two notifies of that, and ten affiliations. */
const eventsPerGroup = 13

async function* measure({ size, contest, peers }) {
  const groups = size(Math.ceil(10_000 / eventsPerGroup), 128)
  for (const [label, clients, turns, setUps] of [
    ['64 in flight', 64, 2, ['state kept, batched', 'state kept', 'own handler']],
    ['one at a time', 1, size(128, 2), ['state kept', 'own handler']],
  ]) {
    // The first snapshot is due at 10,000 events, so every short round would pay for a whole one.
    const options = { groups, clients, turns, snapshotEvery: 0 }
    const others = ['Emmett', 'Castore'].flatMap((peer) =>
      setUps.map((setUp) => ({
        name: `${peer}, ${setUp}`,
        start: mixedAfresh,
        isSlow: setUp === 'own handler',
        options: { ...options, peer, setUp, turns: setUp === 'own handler' ? 1 : turns },
      })),
    )
    const contestants = [{ name: 'mc-regroup', start: mixedAfresh, options }, ...peers(others)]
    yield againstPeers(await contest(contestants, 9), `Memory, ${label}`)
  }
}

module.exports = { measure, title }
