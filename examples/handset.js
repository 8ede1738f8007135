// Plays handset.yaml with two handsets attached, and prints what the crew's radio then knows.
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { memoryStore, openSystem } = require('mc-regroup')
const device = require('mc-regroup/device')
const { parse } = require('yaml')

const { systems, steps } = parse(readFileSync(join(__dirname, 'handset.yaml'), 'utf8'))
const keys = systems[0].keyPool
const radio = attach({ user: 'sip:rescue-1@fire.example', ue: 'radio', client: 'radio', keys })
const van = attach({ user: 'sip:engine-7@fire.example', ue: 'van', keys })

/** A handset's host: it keeps the state, and does what the reducer asks. */
function attach(setup) {
  const { user, ue } = setup
  const fetches = {
    FetchGroups: (system) => ({ type: 'GroupsFetched', groups: system.member(user).groups }),
    FetchProfiles: (system) => ({ type: 'ProfilesFetched', ...system.profiles(user) }),
    FetchConfiguration: (system, { group }) => ({
      type: 'ConfigurationFetched',
      ...system.configurationFor(group, user),
    }),
    FetchUeConfiguration: (system) => ({
      type: 'UeConfigurationFetched',
      ue,
      ...system.ueConfiguration(ue, user),
    }),
  }
  const host = {
    user,
    state: device.newHandset(setup),
    fetch: (system, action) => host.take(system, fetches[action.type](system, action)),
    take(system, input) {
      const { handset, actions } = device.handle(host.state, input)
      host.state = handset
      for (const action of actions) if (fetches[action.type]) host.fetch(system, action)
    },
  }
  return host
}

function describeRadio() {
  const { initial, profile } = device.settingsOf(radio.state)
  const { configuration, status } = device.talkGroupOf(radio.state, 'sip:tunnel@fire.example')
  const hasRelay = device.maySelectRelay(radio.state, device.announcedCodes(van.state))
  return [
    `APN ${initial?.apn ?? 'none'}`,
    `profile ${profile?.name ?? 'none'}`,
    `talks on ${configuration.name} (priority ${configuration.services.mcptt.priority}, ${status})`,
    hasRelay ? 'relayed by the van' : 'no relay',
  ].join(', ')
}

async function main() {
  const system = await openSystem({
    ...systems[0],
    store: memoryStore(),
    deliver({ users = [], ...message }) {
      const reached = [radio, van].filter(({ user }) => users.includes(user))
      for (const host of reached) host.take(system, message)
      return { acknowledged: reached.map(({ user }) => user) }
    },
  })
  for (const { note, expect, ...command } of steps) {
    const answer = await system.send(command)
    if (answer.outcome !== expect) throw new Error(`${command.type}: ${answer.message}`)
    await system.idle()
    if (command.type === 'SelectProfile') radio.fetch(system, { type: 'FetchProfiles' })
    if (note) console.log(`${note}\n  radio: ${describeRadio()}`)
  }
  await system.close()
}

main()
