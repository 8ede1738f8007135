// The host's own data stays the master. A sync records only what differs, so it can run at any time.
export const domain = 'fire.example'
export const uri = (id) => `sip:${id}@${domain}`
/** The server acts in this name. No handset can log on as it. */
export const provisioner = uri('provisioning')

export async function syncGroups(system, { talkGroups, units }) {
  const commands = talkGroups.map(({ id, label, priority }) => ({
    type: 'SyncGroup',
    group: uri(id),
    configuration: { name: label, services: { mcptt: { priority } } },
    dispatchers: system.definition(uri(id))?.dispatchers, // The roster does not know of them.
    members: units
      .filter((unit) => unit.talkGroups.includes(id))
      .map((unit) => ({ user: uri(unit.id), mayRegroup: unit.dispatches })),
  }))
  const kept = new Set(commands.map(({ group }) => group))
  const gone = system.groups().filter((group) => !kept.has(group))
  commands.push(...gone.map((group) => ({ type: 'DeleteGroup', group })))

  // Commands that are sent together share one append.
  const answers = await Promise.all(commands.map((one) => system.send({ ...one, by: provisioner })))
  return answers.filter(({ outcome }) => outcome === 'refused')
}
