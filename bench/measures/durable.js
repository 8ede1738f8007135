const { againstPeers } = require('../sides/ratios.js')
const { mixed } = require('../sides/mixed.js')

const title = 'durable commands a second on SQLite, beside release 1.0.0 and Emmett at its fastest'

async function* measure({ size, newFile, contest, peers, withRelease }) {
  const load = { groups: size(10_000, 128), clients: 64, turns: size(20, 1) }
  const setUp = 'state kept, batched'
  const options = { ...load, path: newFile(), peer: 'Emmett', setUp }
  const contestants = [
    ...withRelease(mixed, load, { hasFile: true }),
    ...peers([{ name: `Emmett, ${setUp}`, start: mixed, options }]),
  ]
  yield againstPeers(await contest(contestants, 9), 'SQLite, 64 in flight', { atLeast: 1.5 })
}

module.exports = { measure, title }
