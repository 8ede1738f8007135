// Runs the SIP host on loopback, with two crews and a preconfigured group, until it is stopped.
//
//   node examples/sip/demo.js [PORT] [PORT_OF_THE_CORE]
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { memoryStore } = require('mc-regroup')
const { readUserProfile } = require('mc-regroup/xml')
const { startSipHost } = require('./host.js')

const uri = (name) => `sip:${name}@fire.example`
const admin = uri('admin')

async function main([port = 5070, corePort = 5071]) {
  const { system, stop } = await startSipHost({
    name: 'mc.fire.example',
    address: '127.0.0.1',
    port: Number(port),
    core: { address: '127.0.0.1', port: Number(corePort) },
    id: 'fire.example',
    store: memoryStore(),
    administrators: [admin],
  })
  const create = (name, crew, settings) => ({
    type: 'CreateGroup',
    group: uri(name),
    members: [...crew, 'commander'].map((one) => ({ user: uri(one) })),
    configuration: { name, services: { mcptt: {}, mcvideo: {} }, ...settings },
  })
  const profile = readUserProfile(readFileSync(join(__dirname, '../profiles/commander.xml')))
  for (const command of [
    create('north', ['engine-7']),
    create('south', ['engine-12']),
    { ...create('standby', [], { preconfiguredOnly: true }), groupMasterKeyId: '0a1b2c40' },
    profile.right.command,
    { type: 'Affiliate', group: uri('north'), user: uri('engine-7') },
  ]) {
    const answer = await system.send({ ...command, by: admin })
    if (answer.outcome === 'refused') throw new Error(answer.message)
  }
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, stop)
  console.log(`Listening on 127.0.0.1:${port}, over UDP.`)
}

void main(process.argv.slice(2))
