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

module.exports = { againstPeers }
