const { figuresOf, ratio } = require('../harness/figures.js')

/** Each side's rate, ours over each peer's, and the target against the fastest peer. */
function againstPeers(results, measure, target) {
  const [ours, ...peers] = figuresOf(results, 'commandsPerSecond', 'commands/s')
  const [fastest] = peers
    .filter(({ name }) => name !== '1.0.0')
    .toSorted((a, b) => b.median - a.median)
  return [
    { ...ours, name: `${ours.name}, ${measure}` },
    ...peers,
    ...peers.map((peer) =>
      peer === fastest
        ? {
            ...ratio(`ours / ${peer.name}`, ours, peer, target),
            label: `${measure}, over the fastest peer`,
          }
        : ratio(`ours / ${peer.name}`, ours, peer),
    ),
  ]
}

/** The target is against the driver's plain use. `baselines` names that, and then a tuned one. */
function againstDriver(results, measure, baselines, atLeast) {
  const [ours, plain, tuned] = figuresOf(results, 'eventsPerSecond', 'events/s')
  return [
    ours,
    plain,
    tuned,
    ratio(`${measure}, over ${baselines[0]}`, ours, plain, { atLeast }),
    ratio(`${measure}, over ${baselines[1]}`, ours, tuned),
  ]
}

/** A cost that is to be at most a fifth of the release's. */
function againstRelease(results, measure, field, unit) {
  const sides = figuresOf(results, field, unit)
  const [ours, released] = sides
  return [
    ...sides.map((side) => ({ ...side, name: `${measure}: ${side.name}` })),
    ...(released ? [ratio(`${measure}, over 1.0.0`, ours, released, { atMost: 0.2 })] : []),
  ]
}

module.exports = { againstDriver, againstPeers, againstRelease }
