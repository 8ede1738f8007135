const { default: Sequencer } = require('@jest/test-sequencer')

/** The groups take longest, so they start first. Jest would go by the size of their files. */
module.exports = class extends Sequencer {
  sort(tests) {
    const isGroup = ({ path }) => path.endsWith('.group.js')
    return [...super.sort(tests)].sort((a, b) => isGroup(b) - isGroup(a))
  }
}
