import type { Command, CommandOf } from '../../domain/commands/types.js'
import { counted, listInWords } from '../../projections/history/words.js'

type Words<Type extends Command['type']> = (command: CommandOf<Type>) => string

/** What a command's sender does, to follow their ID in a sentence. */
export function actionOf(command: Command): string {
  return (actions[command.type] as Words<Command['type']>)(command)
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
  RequestTeardown: ({ group, force }) => `asks to tear down ${group}${force ? ' by force' : ''}`,
  AmendRegroup: ({ group, add = [], remove = [] }) =>
    [
      `amends ${group}`,
      add[0] && `adding ${listInWords(add)}`,
      remove[0] && `removing ${listInWords(remove)}`,
    ]
      .filter(Boolean)
      .join(', '),
  SavePlan: ({ name }) => `saves the plan "${name}"`,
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
