// One contestant's process. It does nothing between the requests of `contest.js`.
const { profileText } = require('./profile.js')

let contestant

const requests = {
  async start({ file, name, options }) {
    contestant = await require(file)[name](options)
    return contestant // Only its plain data reaches the parent.
  },
  round: () => contestant.round(),
  async close() {
    await contestant?.close?.()
    return profileText()
  },
}

process.on('message', async ({ request, details }) => {
  process.send({ result: await requests[request](details) })
})
process.on('disconnect', () => process.exit())
