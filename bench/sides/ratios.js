const { figuresOf, ratio } = require('../harness/figures.js')

/** Each side's rate, ours over each peer's, and the target against the fastest peer. */
function againstPeers(results, measure, target) {
  const [ours, ...peers] = figuresOf(results, 'commandsPerSecond', 'commands/s')
  const [fastest] = peers.toSorted((a, b) => b.median - a.median)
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
function againstDriver(results, measure, baselines) {
  const [ours, plain, tuned] = figuresOf(results, 'eventsPerSecond', 'events/s')
  return [
    ours,
    plain,
    tuned,
    ratio(`${measure}, over ${baselines[0]}`, ours, plain, { atLeast: 0.4 }),
    ratio(`${measure}, over ${baselines[1]}`, ours, tuned),
  ]
}

module.exports = { againstDriver, againstPeers }
