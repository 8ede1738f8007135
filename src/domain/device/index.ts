// mc-regroup/device: the MC service client's side. It is pure, and runs in a browser too.
export { type Handled, type HandsetAction, handle } from './handle.js'
export { type Handset, type HandsetSetup, newHandset } from './handset.js'
export type { HeardStatus, Joined, OwnGroup, Word } from './handset.js'
export type { AlertGroupStatus } from './statuses.js'
export type { ConfigurationFetched, GroupsFetched, HandsetInput, KeysStored } from './inputs.js'
export type { Notify, ProfilesFetched, Retry, UeConfigurationFetched } from './inputs.js'
export { announcedCodes, answersSolicitation, maySelectRelay, solicitedCodes } from './relay.js'
export { type HandsetGroup, profileForbids, settingsOf, talkGroupOf } from './talk-group.js'
