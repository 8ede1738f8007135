const { readFileSync } = require('node:fs')
const { dirname, join, relative } = require('node:path')
const { filesOf } = require('./groups.js')

/** Each file is a `describe`. What it imports loads first, so that a helper's hooks serve them all. */
module.exports = function run(group) {
  const files = filesOf(group)
  for (const file of files) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(
      /^(?:import|}).* from '(\..*)\.js'$/gm,
    ))
      require(join(dirname(file), path))
  }
  for (const file of files) describe(relative(process.cwd(), file), () => void require(file))
}
