import type { Command } from '../../domain/commands/commands.js'
import { counted, listInWords } from '../../projections/history/words.js'

/** What a command's sender does, to follow their ID in a sentence. */
export function deedOf(command: Command): string {
  switch (command.type) {
    case 'CreateGroup':
    case 'SyncGroup': {
      const { type, group = 'a group', configuration, members } = command
      const verb = type === 'CreateGroup' ? 'creates' : 'syncs'
      return `${verb} ${group}, "${configuration.name}", with ${counted(members.length, 'member')}`
    }
    case 'StoreGroupConfiguration':
      return `stores a configuration for ${command.group}`
    case 'DeleteGroup':
      return `deletes ${command.group}`
    case 'Affiliate':
      return `affiliates ${command.user ? `${command.user} ` : ''}to ${command.group}`
    case 'Deaffiliate':
      return `de-affiliates ${command.user ? `${command.user} ` : ''}from ${command.group}`
    case 'SetGroupStatus':
      return `sets the status of ${command.group} to ${command.status}`
    case 'RequestRegroup':
      return `asks to regroup ${listInWords(command.groups)}`
    case 'RequestUserRegroup':
      return `asks for a temporary group with ${listInWords(command.users)}`
    case 'StartBroadcast':
      return `starts a broadcast to ${listInWords(command.groups)}`
    case 'RequestTeardown':
      return `asks to tear down ${command.group}${command.force ? ' by force' : ''}`
    case 'WithdrawFromRegroup':
      return `withdraws from ${command.group}`
    case 'StartCall':
      return `calls ${command.group}`
    case 'JoinCall':
      return `joins the call on ${command.group}`
    case 'RejectCall':
      return `rejects the call on ${command.group}`
    case 'LeaveCall':
      return `leaves the call on ${command.group}`
    case 'EndCall':
      return `ends the call on ${command.group}`
    case 'Subscribe':
      return `subscribes to the configuration of ${command.group}`
    case 'Unsubscribe':
      return `unsubscribes from the configuration of ${command.group}`
    case 'SaveTemplate':
      return `saves the template "${command.name}"`
    case 'StoreProfile':
      return `stores profile ${command.index} of ${command.user ?? command.by}`
    case 'SelectProfile':
      return `selects a profile on ${command.client}`
    case 'StoreUeConfiguration':
      return `configures the handset ${command.ue}`
    default:
      return anyDeed(command)
  }
}

function anyDeed({ type, group }: { readonly type: string; readonly group?: string }): string {
  return `sends ${type}${group ? ` for ${group}` : ''}`
}
