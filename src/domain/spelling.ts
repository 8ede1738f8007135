// Commands and partners' messages, with their IDs spelled as this system has stored them.
import { respell } from './codec/respell.js'
import { findUri } from './codec/same-uri.js'
import { shapes } from './commands/shapes.js'
import type { Command } from './commands/types.js'
import type { State } from './core.js'
import { partnerMessages } from './messages/partner-messages.js'
import type { PartnerMessage } from './messages/types.js'
import { constituentId, isGroup, regroups, storedId, storedSpellings } from './tables/index.js'

/** The sender is settled as a command comes in, since its queue, receipt and envelopes go by them. */
export function withStoredSender<Of extends Command>(command: Of, state: State): Of {
  const by = storedId(state, command.by, groupOf(command, state))
  return by === command.by ? command : { ...command, by }
}

export function withStoredIds<Of extends Command>(command: Of, state: State): Of {
  const group = groupOf(command, state)
  return respell(shapes[command.type], command, (id, field) => {
    if (field === 'by') return id
    if (field === 'group') return storedId(state, id)
    const stored = storedId(state, id, group)
    return group && command.type === 'AmendRegroup' ? constituentId(state, stored, group) : stored
  })
}

function groupOf(command: Command, state: State): string | undefined {
  const group = 'group' in command ? command.group : 'groups' in command && command.groups[0]
  return group ? storedId(state, group) : undefined
}

/** Each system spells a group in its own way. Users are left alone: only their own system names them. */
export function withStoredGroups(message: PartnerMessage, state: State): PartnerMessage {
  const regroup = state.get(regroups, message.regroupId)
  const known = regroup && [
    regroup.temporaryGroup,
    ...regroup.groups,
    ...(regroup.pending?.terms.groups ?? []),
  ]
  return respell(partnerMessages[message.type], message, (id, field) => {
    if (field === 'user') return id
    return findUri(known, id) ?? storedSpellings(state, id).find((one) => isGroup(state, one)) ?? id
  })
}
