# frozen_string_literal: true

# Makes the standard library look as it does in Logstash, whose JRuby is Ruby 3.1 with much of it already loaded.

# These are gems that come with Ruby, and RubyGems itself is too slow to start.
Dir.glob("/usr/local/lib/ruby/gems/*/gems/{base64,csv,matrix,observer,prime,rexml}-*/lib") { |path| $LOAD_PATH << path }

require "json"
require "time"

{
  Base64: "base64", CGI: "cgi", CSV: "csv", Digest: "digest", ERB: "erb", FileUtils: "fileutils",
  Forwardable: "forwardable", IPAddr: "ipaddr", Logger: "logger", OpenSSL: "openssl", OpenStruct: "ostruct",
  Pathname: "pathname", Psych: "psych", SecureRandom: "securerandom", Singleton: "singleton", StringIO: "stringio",
  StringScanner: "strscan", URI: "uri", YAML: "yaml", Zlib: "zlib"
}.each { |name, library| Object.autoload(name, library) }

# These load their library, as the constants above do.
module Kernel
  module_function def URI(text) = URI::Generic === text ? text : URI.parse(text)
  def to_yaml(options = {}) = YAML.dump(self, options)
end

# What is defined here counts as loaded.
$LOADED_FEATURES.concat(
  %w[socket timeout logstash/event logstash/json logstash/namespace logstash/timestamp].map { |name| "#{name}.rb" }
)

# What opens no socket: the constants that ipaddr needs, and the methods that pipelines are known to use.
class Socket
  AF_UNSPEC = 0
  AF_INET = 2
  AF_INET6 = 10

  def self.gethostname = Logflume::Wire.ask("hostname")

  # As JRuby lays it out, with no flow label in IPv6. Scripts for the Community ID take the address's bytes from it.
  def self.sockaddr_in(port, host)
    address = IPAddr.new(host)
    [address.family, Integer(port || 0), address.hton].pack("Sna*x8")
  end
  singleton_class.alias_method :pack_sockaddr_in, :sockaddr_in
end

class IPSocket; end

# The real one needs a thread. The filter's own time limit takes its place.
module Timeout
  class Error < RuntimeError; end

  module_function def timeout(seconds, *) = yield(seconds)
end

# Text from Base64 or pack has no encoding, and JSON would fill the log with a warning for each such string.
def Warning.warn(message, **) = message.include?("UTF-8 string passed as BINARY") ? nil : super

# Ruby 3.2 removed these.
Fixnum = Bignum = Integer
def File.exists?(path) = exist?(path)
def Dir.exists?(path) = exist?(path)

class Object
  def =~(_other) = nil
end

# Ruby 3.4 changed this text, which ends up in events.
class Hash
  INSPECTING = {}.compare_by_identity
  private_constant :INSPECTING

  def inspect
    return "{...}" if INSPECTING.key?(self)

    begin
      INSPECTING[self] = true
      "{#{map { |key, value| "#{key.inspect}=>#{value.inspect}" }.join(", ")}}"
    ensure
      INSPECTING.delete(self)
    end
  end
  alias to_s inspect
end

module LogStash
  class Error < StandardError; end
  class ConfigurationError < Error; end
  class TimestampParserError < StandardError; end

  module Json
    class ParserError < Error; end
    class GeneratorError < Error; end

    def self.load(text, options = {})
      JSON.parse(text, max_nesting: false, symbolize_names: options[:symbolize_keys]) unless text.strip.empty?
    rescue JSON::ParserError => error
      raise ParserError, error.message
    end

    def self.dump(value, options = {})
      options[:pretty] ? JSON.pretty_generate(value) : JSON.generate(value)
    rescue JSON::JSONError => error
      raise GeneratorError, error.message
    end
  end
end
