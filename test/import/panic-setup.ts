// One installation of PANIC with every key, as its INI folder and as an export of its MongoDB.
import { ALICE } from './support';

export const STASH = '15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5';

/** A threshold that is in a list is there, but switched off. */
function levels(name, warning, critical, repeat?, [warningWindow, criticalWindow] = []) {
  const level = (value, time_window) => ({ enabled: !Array.isArray(value), threshold: [value].flat()[0], time_window });
  return {
    name,
    enabled: true,
    warning: level(warning, warningWindow),
    critical: { ...level(critical, criticalWindow), repeat_enabled: repeat !== undefined, repeat: repeat ?? 300 },
  };
}
const told = (name, severity, enabled = true) => ({ name, enabled, severity });

const ofHosts = (cpu) => [
  levels('system_is_down', 0, 200, 300),
  levels('open_file_descriptors', 80, 90),
  levels('system_cpu_usage', cpu, 99, 600),
  levels('system_ram_usage', 70, [95]),
  { ...levels('system_storage_usage', 85, 95), enabled: false },
];

const cosmosNode = (name, host, rest = {}) => ({
  name,
  monitor_node: true,
  is_validator: false,
  operator_address: '',
  is_archive_node: false,
  use_as_data_source: true,
  monitor_network: true,
  tendermint_rpc_url: `http://${host}:26657`,
  monitor_tendermint_rpc: true,
  cosmos_rest_url: `http://${host}:1317`,
  monitor_cosmos_rest: true,
  prometheus_url: `http://${host}:26660/metrics`,
  monitor_prometheus: true,
  exporter_url: `http://${host}:9100/metrics`,
  monitor_system: true,
  ...rest,
});

const substrateNode = (name, host, rest) => ({
  name,
  monitor_node: true,
  node_ws_url: `ws://${host}:9944`,
  is_archive_node: true,
  use_as_data_source: true,
  monitor_network: true,
  exporter_url: '',
  monitor_system: false,
  ...rest,
});

const ALL = { info: true, warning: true, critical: true, error: true };

export const setup = () => ({
  chains: [
    {
      base: 'cosmos',
      name: 'Hub',
      nodes: [
        cosmosNode('val-1', '10.0.0.1', { is_validator: true, operator_address: ALICE, use_as_data_source: false }),
        cosmosNode('sentry-1', '10.0.0.2', { monitor_cosmos_rest: false, monitor_system: false }),
        cosmosNode('retired', '10.0.0.3', { monitor_node: false }),
      ],
      github: [{ repo_name: 'cosmos/gaia/', monitor_repo: true }],
      dockerhub: [{ repo_namespace: 'tendermint', repo_name: 'tendermint', monitor_repo: true }],
      alerts: [
        levels('cannot_access_validator', 0, 120, 300),
        levels('cannot_access_node', 30, [300]),
        ...['prometheus', 'cosmos_rest', 'tendermint_rpc'].flatMap((port, index) => [
          levels(`cannot_access_${port}_validator`, 10 + index, 100, 300),
          levels(`cannot_access_${port}_node`, 20 + index, [300]),
        ]),
        levels('no_change_in_block_height_validator', 30, 60, 180),
        levels('no_change_in_block_height_node', 120, [300]),
        levels('block_height_difference', 40, 100),
        levels('missed_blocks', 10, 25, 300, [180, 300]),
        told('slashed', 'WARNING'),
        told('node_is_syncing', 'INFO'),
        told('validator_is_syncing', 'CRITICAL'),
        told('node_is_peered_with_sentinel', 'INFO', false),
        told('validator_is_peered_with_sentinel', 'ERROR'),
        told('validator_not_active_in_session', 'WARNING'),
        told('validator_is_jailed', 'ERROR'),
        told('new_proposal', 'WARNING'),
        told('proposal_concluded', 'INFO', false),
        ...ofHosts(75),
      ],
    },
    {
      base: 'substrate',
      name: 'Polkadot',
      nodes: [
        substrateNode('dot-1', '10.0.1.1', { is_validator: true, stash_address: STASH, governance_addresses: STASH }),
        substrateNode('dot-2', '10.0.1.2', { is_validator: false, stash_address: '' }),
      ],
      alerts: [
        levels('cannot_access_validator', 0, 120, 300),
        levels('cannot_access_node', 30, [300]),
        ...['best', 'finalized'].flatMap((kind, index) => [
          levels(`no_change_in_${kind}_block_height_validator`, 100 + index, 400, 180),
          levels(`no_change_in_${kind}_block_height_node`, 200 + index, [400]),
        ]),
        levels('validator_is_syncing', 20, 60, 300),
        levels('node_is_syncing', 70, [100]),
        levels('no_heartbeat_did_not_author_block', 1800, 2700),
        levels('payout_not_claimed', 10, 20, 1),
        ...['not_active_in_session', 'is_disabled', 'not_elected', 'bonded_amount_change', 'offline', 'slashed']
          .concat('controller_address_change', 'grandpa_is_stalled', 'new_proposal', 'new_referendum')
          .concat('referendum_concluded')
          .map((name) => told(name, 'ERROR')),
      ],
    },
    {
      base: 'chainlink',
      name: 'Ethereum',
      nodes: [
        {
          name: 'ocr',
          monitor_node: true,
          node_prometheus_urls: 'http://10.0.2.1:6688/metrics,http://10.0.2.2:6688/metrics',
          monitor_prometheus: true,
          evm_nodes_urls: 'http://10.0.2.3:8545,https://eth.example/v3/s3cret-0123456789abcdef',
          weiwatchers_url: 'https://feeds.example/mainnet.json',
          monitor_contracts: true,
        },
      ],
      evm_nodes: [{ name: 'geth', node_http_url: 'http://10.0.2.3:8545', monitor_node: true }],
      systems: [{ name: 'link-1', exporter_url: 'http://10.0.2.1:9100/metrics', monitor_system: true }],
      weiwatchers: [{ name: 'feeds', weiwatchers_url: 'https://feeds.example/mainnet.json', monitor_contracts: true }],
      alerts: [
        levels('node_is_down', 10, 200, 300),
        levels('head_tracker_current_head', 200, 400, 180),
        levels('head_tracker_heads_received_total', 210, 410, 180),
        levels('max_unconfirmed_blocks', 16, 51, 300, [240, 240]),
        levels('unconfirmed_transactions', 17, 52, 300, [0, 300]),
        levels('run_status_update_total', 40, 90, 300, [600, 600]),
        levels('balance_amount', 10, 0.5, 600),
        levels('price_feed_not_observed', 2, 5, 300),
        levels('price_feed_deviation', 1.5, 10, 300),
        levels('evm_node_is_down', 300, 300, 500),
        levels('evm_block_syncing_no_change_in_block_height', 310, 450, 300),
        levels('evm_block_syncing_block_height_difference', 700, 1000, 300),
        ...['balance_amount_increase', 'tx_manager_gas_bump_exceeds_limit_total', 'process_start_time_seconds']
          .concat('consensus_failure')
          .map((name) => told(name, 'ERROR')),
        ...ofHosts(75),
      ],
    },
    {
      base: 'general',
      name: 'GENERAL',
      systems: [
        { name: 'bastion', exporter_url: 'http://10.0.9.1:9100/metrics', monitor_system: true },
        { name: 'spare', exporter_url: 'http://10.0.9.2:9100/metrics', monitor_system: false },
      ],
      github: [{ repo_name: 'old/tool', monitor_repo: false }],
      dockerhub: [{ repo_namespace: 'library', repo_name: 'nginx', monitor_repo: true }],
      alerts: ofHosts(60),
    },
  ],
  channels: [
    [
      'telegram',
      'Hub,Polkadot,Ethereum,GENERAL',
      { bot_token: '11:s3cret-bot', chat_id: '-100', alerts: true, commands: true, ...ALL },
    ],
    [
      'slack',
      'Hub',
      {
        bot_token: 'xoxb-s3cret',
        app_token: 'xapp-s3cret',
        bot_channel_id: 'C01',
        alerts: true,
        commands: true,
        ...ALL,
        info: false,
      },
    ],
    [
      'email',
      'GENERAL',
      {
        smtp: 'mail.example',
        port: 587,
        email_from: 'panic@example.org',
        emails_to: ['a@example.org', 'b@example.org'],
        username: 'panic',
        password: "s3cret #1;='${x}",
        ...ALL,
      },
    ],
    [
      'twilio',
      'Hub,Polkadot',
      {
        account_sid: 'ACs3cret',
        auth_token: 's3cret-twilio',
        twilio_phone_no: '+15555550100',
        twilio_phone_numbers_to_dial_valid: ['+15555550101', '+15555550102'],
      },
    ],
    [
      'pagerduty',
      'Ethereum',
      {
        integration_key: 's3cretpager',
        api_token: 's3cret-rest',
        info: false,
        warning: false,
        critical: true,
        error: false,
      },
    ],
    ['opsgenie', 'Polkadot', { api_token: 's3cret-genie', eu: true, ...ALL }],
  ].map(([type, serves, keys]) => ({ type, serves, keys: { channel_name: `${type} 1`, ...keys } })),
});

/** The sections of each file. */
export function sectionsOf({ chains, channels } = setup()) {
  const sections = (items = []) =>
    Object.fromEntries(
      items.map((item, index) => [`item_${index}`, { id: `item_${index}`, parent_id: 'chain', ...item }]),
    );
  const flat = ({ warning = {}, critical = {}, ...rest }) => ({
    ...rest,
    ...Object.fromEntries(
      Object.entries({ warning, critical }).flatMap(([level, keys]) =>
        Object.entries(keys).flatMap(([key, value]) => (value === undefined ? [] : [[`${level}_${key}`, value]])),
      ),
    ),
  });
  const files = {};
  for (const { base, name, github, dockerhub, alerts, ...lists } of chains) {
    const folder = base === 'general' ? base : `chains/${base}/${name}`;
    const kinds = { ...lists, github_repos: github, dockerhub_repos: dockerhub, alerts: alerts.map(flat) };
    for (const [kind, items] of Object.entries(kinds)) files[`${folder}/${kind}_config.ini`] = sections(items);
  }
  for (const { type, serves, keys } of channels)
    files[`channels/${type}_config.ini`] = sections([{ ...keys, parent_ids: 'chain', parent_names: serves }]);
  return files;
}

export function iniFiles(files = sectionsOf()) {
  const section = ([name, keys]) => [
    `[${name}]`,
    ...Object.entries(keys ?? {}).map(([key, value]) => `${key}=${value}`),
    '',
  ];
  return Object.fromEntries(
    Object.entries(files).map(([file, sections]) => [
      file,
      Object.entries(sections ?? {})
        .flatMap(section)
        .join('\n'),
    ]),
  );
}

const IDS = {
  cosmos: '62e143f9f161ba55e6db29cb',
  substrate: '62e240b6f161ba55e6db2a0d',
  chainlink: '62e2430cf161ba55e6db2a0e',
  general: '62e24786f161ba55e6db2a1d',
  INFO: '6265d085fdb17d641746dcef',
  WARNING: '6265d08efdb17d641746dcf0',
  ERROR: '6265d096fdb17d641746dcf1',
  CRITICAL: '6265d0a7fdb17d641746dcf2',
  telegram: '62656ebafdb17d641746dcda',
  email: '626573a7fdb17d641746dcdb',
  opsgenie: '626573d6fdb17d641746dcdc',
  pagerduty: '626573fefdb17d641746dcdd',
  twilio: '62657442fdb17d641746dcde',
  slack: '62657450fdb17d641746dcdf',
  github: '628bdacb5c5ab4c82d151aa4',
  dockerhub: '628bdafa5c5ab4c82d151aa5',
};

export function documents({ chains, channels } = setup()) {
  const id = (name) => ({ $oid: IDS[name] ?? Buffer.from(name).toString('hex').padStart(24, '0') });
  const record = (keys, names = {}) => ({
    created: { $date: '2023-01-20T10:00:00Z' },
    modified: null,
    status: true,
    ...Object.fromEntries(Object.entries(keys).map(([key, value]) => [names[key] ?? key, value])),
  });
  const OF_ITEM = {
    monitor_node: 'monitor',
    monitor_system: 'monitor',
    monitor_repo: 'monitor',
    monitor_contracts: 'monitor',
    weiwatchers_url: 'url',
    repo_name: 'name',
    repo_namespace: 'namespace',
  };
  const OF_CHANNEL = {
    channel_name: 'name',
    twilio_phone_no: 'twilio_phone_number',
    twilio_phone_numbers_to_dial_valid: 'twilio_phone_numbers_to_dial',
  };
  const items = (list = [], rest = {}) => list.map((item) => record({ ...item, ...rest }, OF_ITEM));
  const alert = ({ name, severity, ...keys }) =>
    record({ ...keys, name: 'A title', value: name, type: severity && id(severity) });
  const all = [
    ...chains.map(({ base, name, nodes = [], evm_nodes, systems, weiwatchers, github, dockerhub, alerts }) =>
      record({
        _id: id(name),
        ready: true,
        base_chain: id(base),
        sub_chain: record({ name }),
        nodes: nodes.map((node) =>
          record({ stash_address: null, node_prometheus_urls: null, operator_address: null, ...node }),
        ),
        evm_nodes: items(evm_nodes),
        systems: items(systems),
        contract: items(weiwatchers)[0] ?? null,
        repositories: [...items(github, { type: id('github') }), ...items(dockerhub, { type: id('dockerhub') })],
        threshold_alerts: alerts.filter((one) => one.critical && !one.critical.time_window).map(alert),
        time_window_alerts: alerts.filter((one) => one.critical?.time_window).map(alert),
        severity_alerts: alerts.filter((one) => one.severity).map(alert),
      }),
    ),
    ...channels.map(({ type, serves, keys }) =>
      record({ ...keys, type: id(type), configs: serves.split(',').map(id) }, OF_CHANNEL),
    ),
  ];
  return JSON.parse(JSON.stringify(all));
}
