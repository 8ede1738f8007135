// `npm test`: the groups, and each other file that is not slow.
const { filesOf, groups } = require('./groups.js')

const exactly = (file) => `^${file.replace(/\W/g, '\\$&')}$`

module.exports = {
  ...require('../../jest.config.js'),
  rootDir: '../..',
  testSequencer: require.resolve('./sequencer.js'),
  testMatch: ['**/*.test.ts', '**/*.group.js'],
  testPathIgnorePatterns: ['\\.slow\\.test\\.ts$', ...groups.flatMap(filesOf).map(exactly)],
}
