// The types that both mc-regroup and mc-regroup/domain export.

export type * from '../domain/commands/types.js'
// prettier-ignore
export type {
  Configuration, ConfigurationInput, Level, Levels, Security, Service, Template,
} from '../domain/configuration/configuration.js'
export type { Extension, ExtensionAttribute } from '../domain/configuration/extension.js'
export type { LoggedSettings } from '../domain/configuration/logged-settings.js'
export type { Member, Rule } from '../domain/configuration/policy.js'
export type { Profile } from '../domain/configuration/profile.js'
export type { Settings, SystemSettings } from '../domain/configuration/system-settings.js'
export type { InitialConfiguration, OnlineConfiguration } from '../domain/configuration/ue.js'
export type { ErrorCode, ErrorDetails } from '../domain/errors.js'
export type { Accepted, Answer, Refusal, RefusalCode } from '../domain/events/answers.js'
export type { Refused, Warning } from '../domain/events/answers.js'
export type { CallEndCause, Commencement, Participation } from '../domain/events/calls.js'
export type { Envelope, Receipt, Recorded } from '../domain/events/envelope.js'
export type { GroupStatus, Policy } from '../domain/events/groups.js'
export type { Medium, PlannedRequest } from '../domain/events/management.js'
// prettier-ignore
export type {
  Constituent, ConstituentNotify, RegroupKind, RegroupRequest, SharedMember, Source,
} from '../domain/events/regroup-values.js'
export type * from '../domain/events/types.js'
// prettier-ignore
export type {
  MemberConfiguration, ProfileDownload, ProfileList, UeDownload,
} from '../domain/messages/downloads.js'
export type * from '../domain/messages/types.js'
export type { SavedTemplate } from '../domain/tables/templates.js'
export type { DeliveryReport, Reach } from '../projections/outbox/deliveries.js'
export type { DynamicData } from '../projections/views/dynamic-data.js'
export type { GroupDefinition, GroupView } from '../projections/views/groups.js'
export type { GroupFilter, Page, RegroupFilter } from '../projections/views/listings.js'
export type { MemberView } from '../projections/views/member.js'
export type { AcceptedPreview, Preview, Previewed } from '../projections/views/preview.js'
export type { RegroupView } from '../projections/views/regroups.js'
export type { CallView, Route } from '../projections/views/route.js'
export type { OperatorPolicy, Proposal } from '../domain/configuration/proposal.js'
export type { Amendment, Terms } from '../domain/events/amendments.js'
export type { SavedPlan } from '../domain/tables/plans.js'
export type { OfferedRegroup } from '../domain/partners/as-partner/check-regroup.js'
