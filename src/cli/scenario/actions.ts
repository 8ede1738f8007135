import type { Command, CommandOf } from '../../domain/commands/types.js'
import { counted, listInWords } from '../../projections/history/words.js'

type Words<Type extends Command['type']> = (command: CommandOf<Type>) => string

/** What a command's sender does, to follow their ID in a sentence. */
export function actionOf(command: Command): string {
  const { incident, reason } = command
  const remarks = [incident && `incident ${incident}`, reason].filter(Boolean).join(': ')
  const action = (actions[command.type] as Words<Command['type']>)(command)
  return `${action}${'force' in command && command.force ? ' by force' : ''}${remarks && ` (${remarks})`}`
}

const actions: { readonly [Type in Command['type']]: Words<Type> } = {
  CreateGroup: (command) => `creates ${definitionOf(command)}`,
  SyncGroup: (command) => `syncs ${definitionOf(command)}`,
  StoreGroupConfiguration: ({ group }) => `stores a configuration for ${group}`,
  DeleteGroup: ({ group }) => `deletes ${group}`,
  SetGroupKey: byType,
  DescribeGroup: byType,
  Affiliate: ({ user, group }) => `affiliates ${user ? `${user} ` : ''}to ${group}`,
  Deaffiliate: ({ user, group }) => `de-affiliates ${user ? `${user} ` : ''}from ${group}`,
  SetGroupStatus: ({ group, status }) => `sets the status of ${group} to ${status}`,
  RequestRegroup: ({ groups }) => `asks to regroup ${listInWords(groups)}`,
  RequestUserRegroup: ({ users }) => `asks for a temporary group with ${listInWords(users)}`,
  StartBroadcast: ({ groups }) => `starts a broadcast to ${listInWords(groups)}`,
  RequestTeardown: ({ group }) => `asks to tear down ${group}`,
  AmendRegroup: amendmentOf,
  SavePlan: ({ name, startsAt }) =>
    `saves the plan "${name}"${startsAt ? `, to start at ${timeInWords(startsAt)}` : ''}`,
  ActivatePlan: ({ name }) => `activates the plan "${name}"`,
  DeletePlan: ({ name }) => `deletes the plan "${name}"`,
  WithdrawFromRegroup: ({ group }) => `withdraws from ${group}`,
  StartCall: ({ group, service }) => `calls ${group}${service ? ` (${service})` : ''}`,
  JoinCall: (command) => `joins ${callOf(command)}`,
  RejectCall: (command) => `rejects ${callOf(command)}`,
  LeaveCall: (command) => `leaves ${callOf(command)}`,
  EndCall: (command) => `ends ${callOf(command)}`,
  Subscribe: ({ group }) => `subscribes to the configuration of ${group}`,
  Unsubscribe: ({ group }) => `unsubscribes from the configuration of ${group}`,
  SaveTemplate: ({ name }) => `saves the template "${name}"`,
  DeleteTemplate: byType,
  BarUser: ({ user }) => `bars ${user}`,
  UnbarUser: ({ user }) => `lifts the bar on ${user}`,
  StoreProfile: ({ index, user, by }) => `stores profile ${index} of ${user ?? by}`,
  DeleteProfile: byType,
  SelectProfile: ({ client }) => `selects a profile on ${client}`,
  StoreUeConfiguration: ({ ue }) => `configures the handset ${ue}`,
  DeleteUeConfiguration: byType,
}

function amendmentOf(command: CommandOf<'AmendRegroup'>): string {
  const { group, add, remove, priority, security, name, expiresAt, owner } = command
  const key = command.groupMasterKeyId ?? (command.keyFromPool && 'one from the pool')
  return [
    `amends ${group}`,
    add?.length && `adding ${listInWords(add)}`,
    remove?.length && `removing ${listInWords(remove)}`,
    priority !== undefined && `setting the priority to ${priority}`,
    security && 'setting the protection',
    name !== undefined && `naming it "${name}"`,
    key && `changing the key to ${key}`,
    expiresAt === null
      ? 'lifting the expiry'
      : expiresAt && `ending it at ${timeInWords(expiresAt)}`,
    owner && `handing it to ${owner}`,
  ]
    .filter(Boolean)
    .join(', ')
}

export function timeInWords(time: string): string {
  return time.replace('T', ' ').replace(/(\.000)?Z$/, ' UTC')
}

function definitionOf(command: CommandOf<'CreateGroup' | 'SyncGroup'>): string {
  const { group = 'a group', configuration, members } = command
  return `${group}, "${configuration.name}", with ${counted(members.length, 'member')}`
}

function callOf({ group, service }: { readonly group: string; readonly service?: string }): string {
  return `the ${service ? `${service} ` : ''}call on ${group}`
}

function byType({ type, group }: { readonly type: string; readonly group?: string }): string {
  return `sends ${type}${group ? ` for ${group}` : ''}`
}
