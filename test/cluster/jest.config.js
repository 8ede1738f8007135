// `npm run test:cluster`. The files end in .cluster.ts, so `npm test` does not see them.
const { program } = require('./harness.js')

try {
  program()
} catch (error) {
  console.error(error.message)
  process.exit(1)
}

module.exports = {
  ...require('../../jest.config.js'),
  rootDir: '../..',
  testMatch: ['**/test/cluster/*.cluster.ts'],
  testTimeout: 300_000,
  maxWorkers: 1,
}
