// The groups that every benchmark starts from.
const assert = require('node:assert/strict')

const systemId = 'fire.example'
const administrator = 'sip:control@fire.example'
const settings = { id: systemId, administrators: [administrator] }

/** A crew's members are affiliated from the start. Its relief members come and go. */
const usualCrew = 10
const relief = 2

const groupId = (group) => `sip:group-${group}@fire.example`
const userId = (group, member) => `sip:unit-${group}-${member}@fire.example`
const priorityOf = (group) => (group * 37) % 256

function createGroup(group, crew = usualCrew) {
  return {
    type: 'CreateGroup',
    by: administrator,
    group: groupId(group),
    members: Array.from({ length: crew + relief }, (_, member) => ({
      user: userId(group, member),
      mayRegroup: member === 0,
    })),
    configuration: {
      name: `Station ${group}`,
      services: {
        mcptt: { priority: priorityOf(group), inviteMembers: true, hangTimer: 'PT5S' },
        mcdata: { priority: 10, allowShortData: true },
      },
    },
  }
}

function affiliation(type, group, member) {
  return { type, by: userId(group, member), group: groupId(group) }
}

function* groupCommands({ groups, crew = usualCrew, first = 0 }) {
  for (let group = first; group < first + groups; group++) {
    yield createGroup(group, crew)
    for (let member = 0; member < crew; member++) yield affiliation('Affiliate', group, member)
  }
}

/** Sends commands in order, `inFlight` at a time. All must be accepted. */
async function sendAll(system, commands, inFlight = 256) {
  const client = async () => {
    for (const command of commands) {
      const answer = await system.send(command)
      assert.equal(answer.outcome, 'accepted', answer.message)
    }
  }
  await Promise.all(Array.from({ length: inFlight }, client))
  await system.idle()
}

function createGroups(system, which) {
  return sendAll(system, groupCommands(which))
}

module.exports = {
  administrator,
  affiliation,
  createGroup,
  createGroups,
  groupId,
  priorityOf,
  sendAll,
  settings,
  systemId,
  userId,
  usualCrew,
}
