/** How to reach a device, as the testbed file gives it. */
export interface Login {
  host: string;
  port: number;
  user: string;
  key?: string;
  passphraseEnv?: string;
  passwordEnv?: string;
  agent?: boolean;
  hostKey?: string;
  knownHosts?: string;
  skipHostKeyCheck?: boolean;
  jump?: Login;
}
