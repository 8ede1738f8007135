// All that a host can see of a system. It uses public calls only.
const { createHash } = require('node:crypto')

const byKey = (keys, read) => Object.fromEntries(keys.map((key) => [key, read(key)]))

/** Very long text is replaced by its digest, to keep the expected file readable. */
function shortened(_, value) {
  const isLong = typeof value === 'string' && value.length > 1000
  return isLong ? `sha256:${createHash('sha256').update(value).digest('hex')}` : value
}

function readModels(system) {
  const groups = [...system.groups(), ...system.regroups().map((one) => one.temporaryGroup)]
  const membersOf = (group) => system.definition(group)?.members.map(({ user }) => user) ?? []
  const models = {
    head: system.head(),
    regroups: system.regroups(),
    templates: system.templates(),
    owed: system.health().owed,
    groups: byKey(groups, (group) => ({
      view: system.group(group),
      definition: system.definition(group),
      dynamicData: system.dynamicData(group),
      call: system.call(group),
      routes: byKey(membersOf(group), (user) => system.route(group, user)),
    })),
    users: byKey([...new Set(groups.flatMap(membersOf))], (user) => ({
      member: system.member(user),
      profiles: system.profiles(user),
      radio: system.ueConfiguration('radio', user),
    })),
  }
  return JSON.parse(JSON.stringify(models, shortened))
}

module.exports = { readModels }
