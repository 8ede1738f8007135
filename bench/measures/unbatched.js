const { againstPeers } = require('../sides/ratios.js')
const { mixed } = require('../sides/mixed.js')

const title = 'durable commands a second on SQLite, beside Emmett without batching'

async function* measure({ size, newFile, contest, peers, withRelease }) {
  const groups = size(10_000, 128)
  const side = (name, options, isSlow) => {
    return { name, start: mixed, options: { groups, path: newFile(), ...options }, isSlow }
  }
  const ours = (options) => withRelease(mixed, { groups, ...options }, { hasFile: true })
  const emmett = (setUp, options, isSlow) =>
    side(`Emmett, ${setUp}`, { peer: 'Emmett', setUp, ...options }, isSlow)

  const many = { clients: 64, turns: size(20, 1) }
  const manyInFlight = [
    ...ours(many),
    ...peers([
      emmett('state kept', { ...many, turns: size(3, 1) }),
      emmett('own handler', { ...many, turns: 1 }, true),
    ]),
  ]
  yield againstPeers(await contest(manyInFlight, 9), 'SQLite, 64 in flight')

  const one = { clients: 1, turns: size(200, 2) }
  const oneAtATime = [
    ...ours(one),
    ...peers([emmett('state kept', one), emmett('own handler', { ...one, turns: 1 }, true)]),
  ]
  yield againstPeers(await contest(oneAtATime, 9), 'SQLite, one at a time')
}

module.exports = { measure, title }
