# Run with: logflume test pipelines
tests:
  - name: a call out gets totals, a service name, localities, an owner and a Community ID
    input:
      source: { ip: 10.20.0.4, port: 50000, bytes: 300, packets: 3 }
      destination: { ip: 8.8.8.8, port: 53, bytes: 4000, packets: 4 }
      network: { iana_number: "17" }
    # Only the country, because the rest of a location changes with the database.
    partial: true
    expected:
      source: { locality: private }
      destination: { locality: public, geo: { country_iso_code: US }, as: { number: 15169 } }
      network: { bytes: 4300, packets: 7, community_id: "1:fWcECHPPYFcapENB2Kpc/xs+L/k=" }
      service: { name: dns }

  - name: a flow without counters, to an unknown port, gets no totals and no service
    input:
      source: { ip: "fd00::4", port: 40000 }
      destination: { ip: "fd00::5", port: 31337 }
      network: { iana_number: "6" }
    expected:
      source: { ip: "fd00::4", port: 40000, locality: private }
      destination: { ip: "fd00::5", port: 31337, locality: private }
      network: { iana_number: "6", community_id: "1:wrd0G3xRkz3BXfXkkYEHJ3CjegY=" }

  - name: a rollup of several connections gets no Community ID, and no failure tag
    input:
      source: { ip: 10.20.0.4 }
      destination: { ip: 10.20.0.5, port: 31337 }
      network: { iana_number: "6" }
      azure: { flow_log: { tuples: 2 } }
    expected:
      source: { ip: 10.20.0.4, locality: private }
      destination: { ip: 10.20.0.5, port: 31337, locality: private }
      network: { iana_number: "6" }
      azure: { flow_log: { tuples: 2 } }
