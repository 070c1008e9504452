export declare class SettingsModule {}

export declare class Settings {
  isStrict: boolean;
}
