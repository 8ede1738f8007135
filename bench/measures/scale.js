const { counted, figuresOf, ratio } = require('../harness/figures.js')
const { mixed } = require('../sides/mixed.js')

const title = "a command's cost with 100,000 groups and 1,000,000 affiliations, and a hundredth"

async function* measure({ size, newFile, contest }) {
  for (const store of ['SQLite', 'memory']) {
    const contestants = [size(100_000, 512), size(1000, 128)].map((groups) => ({
      name: `${counted(groups)} groups, ${store}`,
      start: mixed,
      options: { groups, clients: 64, turns: size(20, 1), path: store === 'SQLite' && newFile() },
    }))
    const [large, small] = figuresOf(await contest(contestants, 15), 'microseconds', 'µs')
    yield [
      large,
      small,
      ratio(`Cost at 100 times the groups, ${store}`, large, small, { atMost: 1.5 }),
    ]
  }
}

module.exports = { measure, title }
